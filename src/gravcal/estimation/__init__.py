"""Least squares, autoregressive models and statistical tests."""

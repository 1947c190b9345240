"""Simulated data with a known truth, written in real file formats."""

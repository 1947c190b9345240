"""Adjustment of gravimeter comparisons."""

"""Accelerometer calibration from precise orbits."""

"""The gradient of a spherical harmonic potential."""

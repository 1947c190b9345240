"""The air's density, from calibrated readouts or from the orbit alone."""

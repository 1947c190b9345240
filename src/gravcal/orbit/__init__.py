"""An orbit, as calibration and density both need it."""

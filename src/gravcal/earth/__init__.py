"""Time scales, Earth rotation and ephemerides."""

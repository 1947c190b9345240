"""The Earth's constants. The tidal coefficients refer to this GM and radius."""

EARTH_GM_M3_S2 = 3.986004415e14
EARTH_RADIUS_M = 6378136.3
EARTH_J2 = 1.08263e-3
EARTH_RATE_RAD_S = 7.292115e-5

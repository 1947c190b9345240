"""The Earth's constants, to which the tidal coefficients refer."""

EARTH_GM_M3_S2 = 3.986004415e14
EARTH_RADIUS_M = 6378136.3

"""How far the stages read beyond the epochs that they give, which the workflow must know too."""

# Room for the longest gap that can be bridged, and for the screening beside it.
INGEST_MARGIN_S = 3000.0
# A day's arc reaches into its neighbours, so that its first and last epochs are tested like any other.
DAY_MARGIN_S = 660.0
# Room for the temperature's longest delay, and for the revolutions that a step in the readouts is compared with.
READOUT_MARGIN_S = 10800.0
# A manoeuvre is judged on two revolutions on either side.
MANOEUVRE_MARGIN_S = 10800.0
# The sigma of a value that is stamped late compares it with those around it.
LAG_MARGIN_S = 120.0
# So long a relaxation is fitted and followed.
RELAXATION_S = 1.5 * 86400
LONGEST_TEMPERATURE_GAP_S = 1800.0
# A step in the orbit is judged against this many epochs on either side.
JOIN_MARGIN_EPOCHS = 60
# A revolution and a half: an orbit mean needs half of one, and the fit of the air one more to settle.
DENSITY_MARGIN_S = 8400.0
# From an orbit, density is fitted in arcs of this length, of which one is centred on each midnight.
DENSITY_ARC_S = 86400.0
# Density is interpolated between the windows on either side, which may each be a day long.
DENSITY_WINDOWS_MARGIN_S = 3 * 86400.0
# GRACE used about 5 g of gas a day, so a mass holds for long.
MASS_REACH_S = 10 * 86400.0

# A gravcal config. Relative paths start at this file's folder.
# Only `period` and one satellite are needed. The values in comments are the defaults, or examples.

results: results
period: {start: 2002-08-01, end: 2002-08-31}   # GPS days, both included; the end may be `latest`

satellites:
  grace-a:                                     # each entry: a file, a folder, a glob or a list
    orbit: data/orbits                         # kinematic if you can: SP3, GROOPS, Bernese KIN, GNV1B, EOF, OEM, CSV
    attitude: data/l1b                         # SCA1B, GROOPS, CHAMP, AEM, CSV; or the word nadir
    accelerometer: data/l1b                    # without it, the run ends at the orbit-derived acceleration
    spacecraft: grace                          # or grace-fo, champ, swarm; or a mass with an area or panels
    # temperature: data/l1b                    # the instrument's own, as a further regressor
    # readout_lag_s: 13                        # if a run says that the readouts' time stamps are late
    # mass: data/l1b                           # GRACE's MAS1B, in place of a constant mass
    # calibrate: model                         # calibrate the modelled forces in place of the readouts
    # density: true                            # or {altitude_km: 450, references: {tudelft: densities}}
    # published: tn-02                         # draw a published calibration beside ours
    # prior: {y: {scale: 0.98, scale_sigma: 0.02}}
    # trend: {breaks: [2002-08-14T09:30]}      # this satellite's own trend settings

# gravity:
#   model: eigen-6s                            # built in
#   models: {ggm05s: {file: GGM05S.gfc, max_degree: 180}, itsg: {monthly: fields}}
#   compare: [ggm05s]                          # also run these, and tabulate them side by side

# calibration: {method: joint, revolutions: 3, ar_order: 7}   # or per-axis, as in Bezděk (2010)
# trend: {bias: auto, scale: constant}         # or a bias that is a polynomial or a spline
#                                              # for an archive that grows, add horizon_days: 20
# ingest: {on_corrupt: stop}                   # or skip, which lists the damaged files

# drops:
#   pier: {project: pier.project.txt}          # raw drops are found beside it
# comparisons:
#   campaign: {observations: observations.csv} # columns: gravimeter, station, g, u (µGal)

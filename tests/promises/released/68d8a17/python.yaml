# Names with their parameters, of which `=` marks the optional ones; and every module.
names:
  gravcal.GravcalError: null
  gravcal.accelerometer.background.background: ingested, settings=
  gravcal.accelerometer.calibrated.calibrated: readouts, trend
  gravcal.accelerometer.derivative.derivative: ingested, settings=
  gravcal.accelerometer.ingest.ingest: orbit, attitude, settings=, *, covariance=, grid=, span=
  gravcal.accelerometer.longterm.model.Calibration: null
  gravcal.accelerometer.longterm.model.Calibration.at: self, time
  gravcal.accelerometer.longterm.model.Calibration.from_trend: trend
  gravcal.accelerometer.model_table.model_table: windows
  gravcal.accelerometer.published.compare_with_published: windows, ours, satellite, published=, settings=
  gravcal.accelerometer.readouts.readouts: accelerometer, temperature=
  gravcal.accelerometer.settings.CalibrationSettings: '*, method=, revolutions=, starts_per_window=, ar_order=, min_coverage='
  gravcal.accelerometer.settings.DerivativeSettings: '*, order=, points='
  gravcal.accelerometer.settings.IngestSettings: '*, step_s=, max_orbit_gap_s=, max_attitude_gap_s=, on_corrupt=, sanity_checks='
  gravcal.accelerometer.settings.PublishedSettings: '*, file=, convention='
  gravcal.accelerometer.settings.TrendSettings: '*, bias=, degree=, knot_days=, breaks=, scale=, fixed_scale=, support_days='
  gravcal.accelerometer.standard.standard: ingested, derivative, static, background
  gravcal.accelerometer.static.static: ingested, model=
  gravcal.accelerometer.surface.surface: ingested, spacecraft=, settings=
  gravcal.accelerometer.trend.trend: windows, settings=, priors=
  gravcal.accelerometer.windows.windows: ingested, standard, readouts, settings=, priors=, span=
  gravcal.comparison.adjustment.adjust_comparison: settings
  gravcal.comparison.settings.ComparisonSettings: '*, observations, columns=, exclude=, outliers=, constraint=, linking_value_ugal=,
    linking_sigma_ugal=, key_gravimeters=, group=, harmonise_ugal=, correlation=, type_correlation=, sigma=, named_solutions=,
    height_m=, gradients=, relative_measurements=, add_corrections=, diffraction_ugal=, self_attraction_ugal=, superconducting='
  gravcal.config.load_config: path
  gravcal.estimation.autoregressive.Autoregression: coefficients, innovation_variance
  gravcal.estimation.autoregressive.autocorrelation: values, lags
  gravcal.estimation.autoregressive.partial_autocorrelation: values, lags
  gravcal.estimation.autoregressive.yule_walker: values, order, white_variance=
  gravcal.estimation.residual_tests.jarque_bera: residuals
  gravcal.estimation.residual_tests.ljung_box: residuals, lags, fitted_parameters=
  gravcal.forces.gravity_field.GravityField.acceleration: self, positions, time=
  gravcal.forces.gravity_field.GravityField.coefficients: self, time=
  gravcal.forces.gravity_field.GravityField.rms_by_degree: self, radius_m, time=, minus=
  gravcal.forces.gravity_field.GravityField.to_tide_free: self
  gravcal.forces.gravity_field.GravityField.truncated: self, degree
  gravcal.forces.surface.total.surface_accelerations: time, position_gcrf, velocity_gcrf, rotation, spacecraft, settings
  gravcal.formats.builtin.builtin_path: name
  gravcal.formats.satellite.read_accelerometer: path, satellite=
  gravcal.formats.satellite.read_attitude: path, satellite=
  gravcal.formats.satellite.read_orbit: path, satellite=
  gravcal.formats.satellite.read_series: paths, kind, satellite=, start=, end=, on_error=
  gravcal.formats.satellite.read_temperature: path, satellite=
  gravcal.freefall.reduction.reduce_drops: settings
  gravcal.freefall.settings.DropSettings: '*, project, spectral=, threshold=, false_alarm=, min_frequency_hz=, max_frequency_hz=,
    max_waves=, average=, sets=, first_fringe=, fringes=, reject_sigma=, gradient_ugal_per_m=, height_m=, transfer_height_m=,
    drag_per_s=, east_velocity_m_per_s=, light_time=, wavelength_nm=, nominal_wavelength_nm=, modulation_hz=, clock_hz=,
    latitude_deg=, longitude_deg=, elevation_m=, wave_groups=, loading=, tide_ugal=, pole_arcsec=, admittance_ugal_per_hpa=,
    barometer=, diffraction_ugal=, self_attraction_ugal=, gradient_sigma_ugal_per_m=, uncertainties_ugal='
  gravcal.load_config: path
  gravcal.open_result: path, chunks=
  gravcal.read_accelerometer: path, satellite=
  gravcal.read_attitude: path, satellite=
  gravcal.read_gravity_field: path, max_degree=, tide_system=, *, default_degree=
  gravcal.read_orbit: path, satellite=
  gravcal.read_temperature: path, satellite=
  gravcal.simulation.files.write_mission: scenario, folder, *, compress=, on_day=
  gravcal.simulation.flight.fly: scenario
  gravcal.simulation.noise.NoiseSource: noise, random
  gravcal.simulation.noise.NoiseSource.draw: self, count
  gravcal.simulation.noise.PositionNoise: '*, rms_m=, ar=, white_share='
  gravcal.simulation.noise.with_noise: position, velocity, errors
  gravcal.simulation.scenario.Scenario: '*, start=, days=, satellite=, seed=, altitude_km=, inclination_deg=, node_deg=,
    gravity=, forces=, spacecraft=, surface=, density_variation=, thruster_pulses_per_day=, jitter_rad=, scale=, bias=,
    drift=, jumps=, readout_noise=, orbit_step_s=, position_noise=, orbit_gaps=, outliers=, day_jump_m=, readout_gaps=,
    readout_flagged=, attitude_gaps=, attitude_flagged='
  gravcal.simulation.scenario.Scenario.readouts: self, time, acceleration
  gravcal.snakefile: ''
  gravcal.store.write_result: dataset, path, provenance=
modules:
- gravcal
- gravcal.accelerometer
- gravcal.accelerometer.along_orbit
- gravcal.accelerometer.arc
- gravcal.accelerometer.attitude
- gravcal.accelerometer.averaging
- gravcal.accelerometer.background
- gravcal.accelerometer.calibrated
- gravcal.accelerometer.calibrator
- gravcal.accelerometer.derivative
- gravcal.accelerometer.dynamics
- gravcal.accelerometer.filter_study
- gravcal.accelerometer.filters
- gravcal.accelerometer.gridding
- gravcal.accelerometer.ingest
- gravcal.accelerometer.joint
- gravcal.accelerometer.joint.day
- gravcal.accelerometer.joint.equations
- gravcal.accelerometer.joint.kalman_filter
- gravcal.accelerometer.joint.kalman_smoother
- gravcal.accelerometer.joint.noise
- gravcal.accelerometer.joint.screening
- gravcal.accelerometer.joint.state_space
- gravcal.accelerometer.joint.window
- gravcal.accelerometer.longterm
- gravcal.accelerometer.longterm.combination
- gravcal.accelerometer.longterm.jumps
- gravcal.accelerometer.longterm.model
- gravcal.accelerometer.longterm.selection
- gravcal.accelerometer.longterm.warnings
- gravcal.accelerometer.margins
- gravcal.accelerometer.model_table
- gravcal.accelerometer.per_axis
- gravcal.accelerometer.published
- gravcal.accelerometer.readouts
- gravcal.accelerometer.roughness
- gravcal.accelerometer.sanity
- gravcal.accelerometer.series
- gravcal.accelerometer.settings
- gravcal.accelerometer.standard
- gravcal.accelerometer.static
- gravcal.accelerometer.surface
- gravcal.accelerometer.trend
- gravcal.accelerometer.window_fit
- gravcal.accelerometer.windows
- gravcal.arrays
- gravcal.atomic
- gravcal.cli
- gravcal.cli.absolute
- gravcal.cli.check
- gravcal.cli.demo
- gravcal.cli.filters
- gravcal.cli.launch
- gravcal.cli.main
- gravcal.cli.plot
- gravcal.cli.progress
- gravcal.cli.run
- gravcal.cli.summary
- gravcal.comparison
- gravcal.comparison.adjustment
- gravcal.comparison.dataset
- gravcal.comparison.inputs
- gravcal.comparison.named_solutions
- gravcal.comparison.network
- gravcal.comparison.observations
- gravcal.comparison.settings
- gravcal.comparison.solution
- gravcal.comparison.transfer
- gravcal.compiled
- gravcal.config
- gravcal.config_reader
- gravcal.config_reference
- gravcal.earth
- gravcal.earth.constants
- gravcal.earth.ephemeris
- gravcal.earth.interpolation
- gravcal.earth.orientation
- gravcal.earth.rotation
- gravcal.earth.subdaily_terms
- gravcal.earth.tidal_arguments
- gravcal.earth.timescales
- gravcal.errors
- gravcal.estimation
- gravcal.estimation.autoregressive
- gravcal.estimation.constrained
- gravcal.estimation.filtered_noise
- gravcal.estimation.least_squares
- gravcal.estimation.residual_tests
- gravcal.estimation.spectrum
- gravcal.estimation.waves
- gravcal.forces
- gravcal.forces.background
- gravcal.forces.dealiasing
- gravcal.forces.gravity_field
- gravcal.forces.harmonics
- gravcal.forces.harmonics.kernel
- gravcal.forces.harmonics.series
- gravcal.forces.love_numbers
- gravcal.forces.ocean_tides
- gravcal.forces.pole_tides
- gravcal.forces.relativity
- gravcal.forces.settings
- gravcal.forces.solid_tides
- gravcal.forces.static
- gravcal.forces.surface
- gravcal.forces.surface.atmosphere
- gravcal.forces.surface.drag
- gravcal.forces.surface.earth_radiation
- gravcal.forces.surface.panels
- gravcal.forces.surface.settings
- gravcal.forces.surface.solar
- gravcal.forces.surface.total
- gravcal.forces.third_bodies
- gravcal.formats
- gravcal.formats.aod1b
- gravcal.formats.bernese
- gravcal.formats.builtin
- gravcal.formats.calibration_table
- gravcal.formats.cells
- gravcal.formats.champ
- gravcal.formats.columns
- gravcal.formats.comparison_csv
- gravcal.formats.containers
- gravcal.formats.csv_output
- gravcal.formats.detection
- gravcal.formats.drop_csv
- gravcal.formats.frames
- gravcal.formats.generic
- gravcal.formats.generic_csv
- gravcal.formats.generic_netcdf
- gravcal.formats.gravity_model
- gravcal.formats.groops
- gravcal.formats.icgem
- gravcal.formats.level1b
- gravcal.formats.level1b_header
- gravcal.formats.level1b_housekeeping
- gravcal.formats.level1b_layout
- gravcal.formats.merging
- gravcal.formats.microg_drops
- gravcal.formats.microg_files
- gravcal.formats.microg_project
- gravcal.formats.missions
- gravcal.formats.ocean_tides
- gravcal.formats.plausibility
- gravcal.formats.satellite
- gravcal.formats.series
- gravcal.formats.shm
- gravcal.formats.source
- gravcal.formats.sp3
- gravcal.formats.space_weather
- gravcal.formats.stokes
- gravcal.formats.swarm
- gravcal.formats.table
- gravcal.formats.tide_tables
- gravcal.formats.units
- gravcal.formats.writers
- gravcal.freefall
- gravcal.freefall.corrections
- gravcal.freefall.dataset
- gravcal.freefall.fitting
- gravcal.freefall.from_csv
- gravcal.freefall.from_project
- gravcal.freefall.inputs
- gravcal.freefall.laser
- gravcal.freefall.means
- gravcal.freefall.motion
- gravcal.freefall.outcome
- gravcal.freefall.reduction
- gravcal.freefall.settings
- gravcal.freefall.survey
- gravcal.freefall.tides
- gravcal.lanes
- gravcal.pipeline
- gravcal.pipeline.catalogue
- gravcal.pipeline.code
- gravcal.pipeline.inventory
- gravcal.pipeline.job
- gravcal.pipeline.layout
- gravcal.pipeline.lock
- gravcal.pipeline.mission_files
- gravcal.pipeline.orders
- gravcal.pipeline.plan
- gravcal.pipeline.planning
- gravcal.pipeline.report_shelf
- gravcal.pipeline.satellite_plan
- gravcal.pipeline.schedule
- gravcal.pipeline.staleness
- gravcal.pipeline.startup
- gravcal.report
- gravcal.report.alternatives
- gravcal.report.answer
- gravcal.report.archive
- gravcal.report.blocks
- gravcal.report.calibrated
- gravcal.report.comparison
- gravcal.report.comparison_tables
- gravcal.report.contents
- gravcal.report.coverage
- gravcal.report.drawing
- gravcal.report.forces
- gravcal.report.freefall
- gravcal.report.freefall_tables
- gravcal.report.history
- gravcal.report.page
- gravcal.report.provenance
- gravcal.report.revolution
- gravcal.report.satellite
- gravcal.report.window
- gravcal.report.wording
- gravcal.settings
- gravcal.simulation
- gravcal.simulation.comparison
- gravcal.simulation.drops
- gravcal.simulation.files
- gravcal.simulation.flight
- gravcal.simulation.free_orbit
- gravcal.simulation.integrator
- gravcal.simulation.monte_carlo
- gravcal.simulation.noise
- gravcal.simulation.randomness
- gravcal.simulation.scenario
- gravcal.simulation.spacecraft
- gravcal.store

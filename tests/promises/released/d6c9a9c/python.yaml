# Names with their parameters, of which `=` marks the optional ones; and every module.
names:
  gravcal.GravcalError: null
  gravcal.accelerometer.background.background: ingested, settings=
  gravcal.accelerometer.calibrated.calibrated: readouts, trend, span=
  gravcal.accelerometer.density.density: ingested, surface, measured, settings=, span=, standard=, screening=
  gravcal.accelerometer.derivative.derivative: ingested, settings=
  gravcal.accelerometer.ingest.ingest: orbit, attitude, settings=, *, covariance=, grid=, span=
  gravcal.accelerometer.longterm.model.Calibration: null
  gravcal.accelerometer.longterm.model.Calibration.at: self, time
  gravcal.accelerometer.longterm.model.Calibration.from_trend: trend
  gravcal.accelerometer.model_table.model_table: windows
  gravcal.accelerometer.period_fitting.calibration.Calibration: terms, coefficients, covariance, course=
  gravcal.accelerometer.period_fitting.effect.Effect: ''
  gravcal.accelerometer.period_fitting.unknowns.Amplitude: first, usual, least=, count=
  gravcal.accelerometer.period_fitting.unknowns.Drifting: shape, memory_days
  gravcal.accelerometer.published.compare_with_published: windows, ours, satellite, published=, settings=
  gravcal.accelerometer.readouts.readouts: accelerometer, temperature=, lag_s=
  gravcal.accelerometer.settings.CalibrationSettings: '*, method=, revolutions=, starts_per_window=, ar_order=,
    min_coverage=, orbit_offsets='
  gravcal.accelerometer.settings.DerivativeSettings: '*, order=, points='
  gravcal.accelerometer.settings.IngestSettings: '*, step_s=, max_orbit_gap_s=, max_attitude_gap_s=, on_corrupt=,
    sanity_checks='
  gravcal.accelerometer.settings.PublishedSettings: '*, file=, convention='
  gravcal.accelerometer.settings.TrendSettings: '*, bias=, degree=, knot_days=, breaks=, scale=, fixed_scale=, support_days=,
    model_reference=, cross_scale_sigma=, temperature_delay_s='
  gravcal.accelerometer.standard.standard: ingested, derivative, static, background
  gravcal.accelerometer.static.static: ingested, model=
  gravcal.accelerometer.surface.surface: ingested, spacecraft=, settings=, mass=
  gravcal.accelerometer.trend.trend: windows, settings=, priors=, mission=
  gravcal.accelerometer.windows.windows: ingested, standard, readouts, settings=, priors=, span=, surface=, inspected=,
    manoeuvres=
  gravcal.comparison.adjustment.adjust_comparison: settings
  gravcal.comparison.settings.ComparisonSettings: '*, observations, sheet=, columns=, coverage_factor=, accept=,
    exclude=, outliers=, constraint=, linking_value_ugal=, linking_sigma_ugal=, key_gravimeters=, group=, harmonise_ugal=,
    repeatability_ugal=, correlation=, type_correlation=, sigma=, named_solutions=, height_m=, gradients=, relative_measurements=,
    add_corrections=, diffraction_ugal=, self_attraction_ugal=, superconducting='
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
  gravcal.forces.gravity_field.GravityField.to_tide_free: self, *, setting=
  gravcal.forces.gravity_field.GravityField.truncated: self, degree
  gravcal.forces.surface.total.surface_accelerations: time, position_gcrf, velocity_gcrf, rotation, spacecraft,
    settings
  gravcal.formats.builtin.builtin_path: name
  gravcal.formats.satellite.read_accelerometer: path, satellite=
  gravcal.formats.satellite.read_attitude: path, satellite=
  gravcal.formats.satellite.read_orbit: path, satellite=
  gravcal.formats.satellite.read_series: paths, kind, satellite=, start=, end=, on_error=
  gravcal.formats.satellite.read_temperature: path, satellite=
  gravcal.formats.satellite_series.detection.Format: ''
  gravcal.formats.satellite_series.series.Series: name, source_format, time, values, valid, frame, satellite=, quality_flag=,
    release=, orbit_type=, preference=, notes=, lines=, file_starts=, measured=, manoeuvre=
  gravcal.freefall.reduction.reduce_drops: settings
  gravcal.freefall.settings.DropSettings: '*, project, sheet=, accept=, spectral=, threshold=, false_alarm=, min_frequency_hz=,
    max_frequency_hz=, max_waves=, average=, sets=, first_fringe=, fringes=, reject_sigma=, gradient_ugal_per_m=,
    height_m=, transfer_height_m=, drag_per_s=, east_velocity_m_per_s=, light_time=, wavelength_nm=, nominal_wavelength_nm=,
    modulation_hz=, clock_hz=, latitude_deg=, longitude_deg=, elevation_m=, wave_groups=, loading=, tide_ugal=,
    pole_arcsec=, admittance_ugal_per_hpa=, barometer=, diffraction_ugal=, self_attraction_ugal=, gradient_sigma_ugal_per_m=,
    uncertainties_ugal='
  gravcal.load_config: path
  gravcal.open_result: path, chunks=
  gravcal.pipeline.declaration.Read: stage, role=, when=, margin_s=
  gravcal.pipeline.declaration.SatelliteStage: '*, name, writes, reads=, set_by=, group=, uses_dask=, warm_up=,
    start_s=, seconds_a_day=, when=, for_each_model=, files=, margin_s='
  gravcal.pipeline.job.Job.open: self, role
  gravcal.pipeline.job.Job.optional: self, role
  gravcal.pipeline.job.Job.read: self, role, *, output=
  gravcal.pipeline.job.Job.settings: self, kind, key=
  gravcal.pipeline.job.Job.trimmed: self, dataset
  gravcal.pipeline.job.Job.write: self, *, packed=
  gravcal.read_accelerometer: path, satellite=
  gravcal.read_attitude: path, satellite=
  gravcal.read_gravity_field: path, max_degree=, tide_system=, *, default_degree=
  gravcal.read_mass: path, satellite=
  gravcal.read_orbit: path, satellite=
  gravcal.read_temperature: path, satellite=
  gravcal.simulation.files.write_mission: scenario, folder, *, compress=, on_day=
  gravcal.simulation.flight.fly: scenario
  gravcal.simulation.noise.NoiseSource: noise, random
  gravcal.simulation.noise.NoiseSource.draw: self, count
  gravcal.simulation.noise.PositionNoise: '*, rms_m=, ar=, white_share='
  gravcal.simulation.noise.with_noise: position, velocity, errors
  gravcal.simulation.scenario.Scenario: '*, start=, days=, satellite=, seed=, altitude_km=, inclination_deg=, node_deg=,
    gravity=, forces=, spacecraft=, surface=, density_variation=, wind_m_s=, thruster_pulses_per_day=, burns=, jitter_rad=,
    scale=, cross_scale=, bias=, drift=, jumps=, bias_walk=, temperature=, faults=, outages=, readout_lag_s=, readout_noise=,
    orbit_step_s=, position_noise=, recorded_errors=, orbit_offset=, bad_days=, orbit_gaps=, outliers=, day_jump_m=,
    readout_gaps=, readout_flagged=, attitude_gaps=, attitude_flagged='
  gravcal.simulation.scenario.Scenario.model_validate: null
  gravcal.simulation.scenario.Scenario.readouts: self, time, acceleration
  gravcal.snakefile: ''
  gravcal.store.variable: dims, values, long_name, units=
  gravcal.store.write_result: dataset, path, provenance=, packed=
modules:
- gravcal
- gravcal.accelerometer
- gravcal.accelerometer.background
- gravcal.accelerometer.calibrated
- gravcal.accelerometer.calibrated_sums
- gravcal.accelerometer.derivative
- gravcal.accelerometer.ingest
- gravcal.accelerometer.inspection
- gravcal.accelerometer.instrument
- gravcal.accelerometer.instrument.all_steps
- gravcal.accelerometer.instrument.changes
- gravcal.accelerometer.instrument.events
- gravcal.accelerometer.instrument.known
- gravcal.accelerometer.instrument.lag
- gravcal.accelerometer.instrument.relaxation
- gravcal.accelerometer.instrument.restarts
- gravcal.accelerometer.instrument.spans
- gravcal.accelerometer.instrument.steps
- gravcal.accelerometer.manoeuvres
- gravcal.accelerometer.manoeuvres.in_orbit
- gravcal.accelerometer.manoeuvres.in_readouts
- gravcal.accelerometer.manoeuvres.listed
- gravcal.accelerometer.manoeuvres.search
- gravcal.accelerometer.manoeuvres.suspects
- gravcal.accelerometer.model_table
- gravcal.accelerometer.orbit
- gravcal.accelerometer.orbit.along_orbit
- gravcal.accelerometer.orbit.attitude
- gravcal.accelerometer.orbit.dynamics
- gravcal.accelerometer.orbit.gridding
- gravcal.accelerometer.orbit.joins
- gravcal.accelerometer.orbit.pole
- gravcal.accelerometer.orbit.sanity
- gravcal.accelerometer.period_fitting
- gravcal.accelerometer.period_fitting.applying
- gravcal.accelerometer.period_fitting.calibration
- gravcal.accelerometer.period_fitting.combination
- gravcal.accelerometer.period_fitting.effect
- gravcal.accelerometer.period_fitting.effects
- gravcal.accelerometer.period_fitting.effects.bias
- gravcal.accelerometer.period_fitting.effects.cross_scales
- gravcal.accelerometer.period_fitting.effects.fine_bias
- gravcal.accelerometer.period_fitting.effects.jumps
- gravcal.accelerometer.period_fitting.effects.listed
- gravcal.accelerometer.period_fitting.effects.model_errors
- gravcal.accelerometer.period_fitting.effects.orbit_offsets
- gravcal.accelerometer.period_fitting.effects.periodic
- gravcal.accelerometer.period_fitting.effects.restarts
- gravcal.accelerometer.period_fitting.effects.scales
- gravcal.accelerometer.period_fitting.effects.scatter
- gravcal.accelerometer.period_fitting.effects.seen_changes
- gravcal.accelerometer.period_fitting.effects.temperature
- gravcal.accelerometer.period_fitting.estimate
- gravcal.accelerometer.period_fitting.fit
- gravcal.accelerometer.period_fitting.jump_list
- gravcal.accelerometer.period_fitting.search
- gravcal.accelerometer.period_fitting.selection
- gravcal.accelerometer.period_fitting.solution
- gravcal.accelerometer.period_fitting.system
- gravcal.accelerometer.period_fitting.timeline
- gravcal.accelerometer.period_fitting.unknowns
- gravcal.accelerometer.period_fitting.warnings
- gravcal.accelerometer.period_fitting.wild_windows
- gravcal.accelerometer.published
- gravcal.accelerometer.readouts
- gravcal.accelerometer.sampling
- gravcal.accelerometer.sampling.averaging
- gravcal.accelerometer.sampling.carried
- gravcal.accelerometer.sampling.filter_study
- gravcal.accelerometer.sampling.filters
- gravcal.accelerometer.sampling.margins
- gravcal.accelerometer.sampling.pulses
- gravcal.accelerometer.sampling.series
- gravcal.accelerometer.settings
- gravcal.accelerometer.standard
- gravcal.accelerometer.static
- gravcal.accelerometer.surface
- gravcal.accelerometer.trend
- gravcal.accelerometer.window_fitting
- gravcal.accelerometer.window_fitting.arc
- gravcal.accelerometer.window_fitting.calibrator
- gravcal.accelerometer.window_fitting.columns
- gravcal.accelerometer.window_fitting.day_noise
- gravcal.accelerometer.window_fitting.evidence
- gravcal.accelerometer.window_fitting.fine_force
- gravcal.accelerometer.window_fitting.geometry
- gravcal.accelerometer.window_fitting.joint
- gravcal.accelerometer.window_fitting.joint_equations
- gravcal.accelerometer.window_fitting.kalman
- gravcal.accelerometer.window_fitting.kalman.backward
- gravcal.accelerometer.window_fitting.kalman.forward
- gravcal.accelerometer.window_fitting.kalman.passes
- gravcal.accelerometer.window_fitting.kalman.state_space
- gravcal.accelerometer.window_fitting.noise_model
- gravcal.accelerometer.window_fitting.per_axis
- gravcal.accelerometer.window_fitting.position_faults
- gravcal.accelerometer.window_fitting.rough_day
- gravcal.accelerometer.window_fitting.roughness
- gravcal.accelerometer.window_fitting.stored_evidence
- gravcal.accelerometer.window_fitting.window_fit
- gravcal.accelerometer.windows
- gravcal.air
- gravcal.air.density
- gravcal.air.departure
- gravcal.air.flags
- gravcal.air.from_orbit
- gravcal.air.measured_drag
- gravcal.air.track
- gravcal.arrays
- gravcal.atomic
- gravcal.cli
- gravcal.cli.absolute
- gravcal.cli.check
- gravcal.cli.days
- gravcal.cli.demo
- gravcal.cli.export
- gravcal.cli.fetch
- gravcal.cli.file_list
- gravcal.cli.filters
- gravcal.cli.launch
- gravcal.cli.main
- gravcal.cli.output
- gravcal.cli.plot
- gravcal.cli.progress
- gravcal.cli.run
- gravcal.cli.serving
- gravcal.cli.summary
- gravcal.comparison
- gravcal.comparison.adjustment
- gravcal.comparison.checks
- gravcal.comparison.dataset
- gravcal.comparison.equations
- gravcal.comparison.gradients
- gravcal.comparison.inputs
- gravcal.comparison.named_solutions
- gravcal.comparison.network
- gravcal.comparison.observations
- gravcal.comparison.outliers
- gravcal.comparison.settings
- gravcal.comparison.solution
- gravcal.comparison.transfer
- gravcal.compiling
- gravcal.compiling.compiled
- gravcal.compiling.lanes
- gravcal.compiling.panels
- gravcal.configuration
- gravcal.configuration.config
- gravcal.configuration.reader
- gravcal.configuration.reference
- gravcal.earth
- gravcal.earth.constants
- gravcal.earth.ephemeris
- gravcal.earth.iers_tables
- gravcal.earth.interpolation
- gravcal.earth.orientation
- gravcal.earth.predictions
- gravcal.earth.rotation
- gravcal.earth.subdaily_terms
- gravcal.earth.tidal_arguments
- gravcal.earth.timescales
- gravcal.errors
- gravcal.estimation
- gravcal.estimation.autoregressive
- gravcal.estimation.chain
- gravcal.estimation.chain_kernel
- gravcal.estimation.constrained
- gravcal.estimation.filtered_noise
- gravcal.estimation.least_squares
- gravcal.estimation.rejection
- gravcal.estimation.residual_tests
- gravcal.estimation.spectrum
- gravcal.estimation.spool
- gravcal.estimation.waves
- gravcal.exporting
- gravcal.exporting.acceleration_files
- gravcal.exporting.accelerations
- gravcal.exporting.calibration_table
- gravcal.exporting.density_files
- gravcal.exporting.export
- gravcal.exporting.heading
- gravcal.exporting.stored
- gravcal.fetching
- gravcal.fetching.archives
- gravcal.fetching.config_file
- gravcal.fetching.daily_tables
- gravcal.fetching.downloads
- gravcal.fetching.request
- gravcal.fetching.transfer
- gravcal.fetching.verification
- gravcal.forces
- gravcal.forces.background
- gravcal.forces.dealiasing
- gravcal.forces.field_doubts
- gravcal.forces.gravity_field
- gravcal.forces.harmonics
- gravcal.forces.harmonics.kernel
- gravcal.forces.harmonics.series
- gravcal.forces.love_numbers
- gravcal.forces.monthly_fields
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
- gravcal.forces.surface.solar_activity
- gravcal.forces.surface.thermal
- gravcal.forces.surface.total
- gravcal.forces.third_bodies
- gravcal.formats
- gravcal.formats.builtin
- gravcal.formats.earth_models
- gravcal.formats.earth_models.aod1b
- gravcal.formats.earth_models.data_span
- gravcal.formats.earth_models.gravity_model
- gravcal.formats.earth_models.icgem
- gravcal.formats.earth_models.ocean_tides
- gravcal.formats.earth_models.orientation_file
- gravcal.formats.earth_models.shm
- gravcal.formats.earth_models.space_weather
- gravcal.formats.earth_models.stokes
- gravcal.formats.files
- gravcal.formats.files.cdf_structure
- gravcal.formats.files.columns
- gravcal.formats.files.containers
- gravcal.formats.files.safe_xml
- gravcal.formats.files.sheet_layout
- gravcal.formats.files.source
- gravcal.formats.files.workbook
- gravcal.formats.gravimetry
- gravcal.formats.gravimetry.columns
- gravcal.formats.gravimetry.comparison_csv
- gravcal.formats.gravimetry.drop_csv
- gravcal.formats.gravimetry.microg_drops
- gravcal.formats.gravimetry.microg_files
- gravcal.formats.gravimetry.microg_project
- gravcal.formats.gravimetry.observation_table
- gravcal.formats.gravimetry.plausibility
- gravcal.formats.gravimetry.project_checks
- gravcal.formats.gravimetry.relative_readings
- gravcal.formats.gravimetry.settings
- gravcal.formats.gravimetry.tide_tables
- gravcal.formats.gravimetry.wide_table
- gravcal.formats.satellite
- gravcal.formats.satellite_series
- gravcal.formats.satellite_series.detection
- gravcal.formats.satellite_series.frames
- gravcal.formats.satellite_series.level1b_layout
- gravcal.formats.satellite_series.merging
- gravcal.formats.satellite_series.missions
- gravcal.formats.satellite_series.other_files
- gravcal.formats.satellite_series.plausibility
- gravcal.formats.satellite_series.readers
- gravcal.formats.satellite_series.readers.bernese
- gravcal.formats.satellite_series.readers.champ
- gravcal.formats.satellite_series.readers.earth_explorer
- gravcal.formats.satellite_series.readers.generic
- gravcal.formats.satellite_series.readers.generic_csv
- gravcal.formats.satellite_series.readers.generic_netcdf
- gravcal.formats.satellite_series.readers.groops
- gravcal.formats.satellite_series.readers.level1b
- gravcal.formats.satellite_series.readers.level1b_header
- gravcal.formats.satellite_series.readers.level1b_housekeeping
- gravcal.formats.satellite_series.readers.level1b_products
- gravcal.formats.satellite_series.readers.oem
- gravcal.formats.satellite_series.readers.sp3
- gravcal.formats.satellite_series.readers.state_vectors
- gravcal.formats.satellite_series.readers.swarm
- gravcal.formats.satellite_series.series
- gravcal.formats.satellite_series.writers
- gravcal.formats.tables
- gravcal.formats.tables.calibration_table
- gravcal.formats.tables.cells
- gravcal.formats.tables.csv_output
- gravcal.formats.tables.header
- gravcal.formats.tables.sheet_cells
- gravcal.formats.tables.table
- gravcal.formats.tables.table_text
- gravcal.formats.tables.units
- gravcal.formats.tables.unread
- gravcal.formats.tables.xlsx_output
- gravcal.freefall
- gravcal.freefall.checks
- gravcal.freefall.common_waves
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
- gravcal.freefall.wave_variables
- gravcal.moved
- gravcal.pipeline
- gravcal.pipeline.code
- gravcal.pipeline.declarations
- gravcal.pipeline.declarations.case
- gravcal.pipeline.declarations.declaration
- gravcal.pipeline.declarations.diagram
- gravcal.pipeline.declarations.stages
- gravcal.pipeline.inputs
- gravcal.pipeline.inputs.catalogue
- gravcal.pipeline.inputs.daily_tables
- gravcal.pipeline.inputs.holding
- gravcal.pipeline.inputs.inventory
- gravcal.pipeline.inputs.model_files
- gravcal.pipeline.inputs.rivalry
- gravcal.pipeline.plans
- gravcal.pipeline.plans.orders
- gravcal.pipeline.plans.planning
- gravcal.pipeline.plans.recipes
- gravcal.pipeline.plans.report_jobs
- gravcal.pipeline.plans.satellite_jobs
- gravcal.pipeline.plans.staleness
- gravcal.pipeline.records
- gravcal.pipeline.records.attributes
- gravcal.pipeline.records.job_graph
- gravcal.pipeline.records.layout
- gravcal.pipeline.records.lock
- gravcal.pipeline.records.report_shelf
- gravcal.pipeline.running
- gravcal.pipeline.running.environment
- gravcal.pipeline.running.job
- gravcal.pipeline.running.job_client
- gravcal.pipeline.running.job_server
- gravcal.pipeline.running.mission_files
- gravcal.pipeline.running.snakefile_entry
- gravcal.pipeline.running.startup
- gravcal.pipeline.running.usage
- gravcal.pipeline.running.warming
- gravcal.report
- gravcal.report.gravimetry
- gravcal.report.gravimetry.comparison
- gravcal.report.gravimetry.comparison_tables
- gravcal.report.gravimetry.export
- gravcal.report.gravimetry.freefall
- gravcal.report.gravimetry.freefall_tables
- gravcal.report.gravimetry.occupations
- gravcal.report.pages
- gravcal.report.pages.blocks
- gravcal.report.pages.contents
- gravcal.report.pages.drawing
- gravcal.report.pages.page
- gravcal.report.pages.parts
- gravcal.report.pages.provenance
- gravcal.report.pages.rendering
- gravcal.report.pages.wording
- gravcal.report.satellites
- gravcal.report.satellites.alternatives
- gravcal.report.satellites.answer
- gravcal.report.satellites.archive
- gravcal.report.satellites.calibrated
- gravcal.report.satellites.coverage
- gravcal.report.satellites.density
- gravcal.report.satellites.flagged
- gravcal.report.satellites.forces
- gravcal.report.satellites.history
- gravcal.report.satellites.instrument
- gravcal.report.satellites.manoeuvres
- gravcal.report.satellites.references
- gravcal.report.satellites.revolution
- gravcal.report.satellites.satellite
- gravcal.report.satellites.topics
- gravcal.report.satellites.window
- gravcal.settings
- gravcal.simulation
- gravcal.simulation.comparison
- gravcal.simulation.density_trials
- gravcal.simulation.drops
- gravcal.simulation.faults
- gravcal.simulation.files
- gravcal.simulation.flight
- gravcal.simulation.free_orbit
- gravcal.simulation.instrument_faults
- gravcal.simulation.integrator
- gravcal.simulation.monte_carlo
- gravcal.simulation.noise
- gravcal.simulation.orbit_errors
- gravcal.simulation.randomness
- gravcal.simulation.real_errors
- gravcal.simulation.scenario
- gravcal.simulation.spacecraft
- gravcal.store
- gravcal.stored_warnings

# Names with their parameters, of which `=` marks the optional ones; and every module.
names:
  gravcal.GravcalError: null
  gravcal.accelerometer.background.background: ingested, settings=
  gravcal.accelerometer.calibrated.calibrated: readouts, trend, span=
  gravcal.accelerometer.density.density: ingested, surface, measured, settings=, span=
  gravcal.accelerometer.derivative.derivative: ingested, settings=
  gravcal.accelerometer.ingest.ingest: orbit, attitude, settings=, *, covariance=, grid=, span=
  gravcal.accelerometer.longterm.model.Calibration: null
  gravcal.accelerometer.longterm.model.Calibration.at: self, time
  gravcal.accelerometer.longterm.model.Calibration.from_trend: trend
  gravcal.accelerometer.model_table.model_table: windows
  gravcal.accelerometer.published.compare_with_published: windows, ours, satellite, published=, settings=
  gravcal.accelerometer.readouts.readouts: accelerometer, temperature=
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
  gravcal.accelerometer.trend.trend: windows, settings=, priors=
  gravcal.accelerometer.windows.windows: ingested, standard, readouts, settings=, priors=, span=, surface=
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
    release=, orbit_type=, preference=, notes=, lines=, file_starts=, measured=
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
  gravcal.pipeline.job.Job.read: self, role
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
    gravity=, forces=, spacecraft=, surface=, density_variation=, thruster_pulses_per_day=, jitter_rad=, scale=,
    cross_scale=, bias=, drift=, jumps=, bias_walk=, temperature=, readout_noise=, orbit_step_s=, position_noise=,
    recorded_errors=, orbit_offset=, bad_days=, orbit_gaps=, outliers=, day_jump_m=, readout_gaps=, readout_flagged=,
    attitude_gaps=, attitude_flagged='
  gravcal.simulation.scenario.Scenario.model_validate: null
  gravcal.simulation.scenario.Scenario.readouts: self, time, acceleration
  gravcal.snakefile: ''
  gravcal.store.write_result: dataset, path, provenance=, packed=
modules:
- gravcal
- gravcal.accelerometer
- gravcal.accelerometer.air
- gravcal.accelerometer.air.measured_drag
- gravcal.accelerometer.air.pulses
- gravcal.accelerometer.air.track
- gravcal.accelerometer.background
- gravcal.accelerometer.calibrated
- gravcal.accelerometer.calibrated_sums
- gravcal.accelerometer.density
- gravcal.accelerometer.derivative
- gravcal.accelerometer.fitting
- gravcal.accelerometer.fitting.arc
- gravcal.accelerometer.fitting.calibrator
- gravcal.accelerometer.fitting.columns
- gravcal.accelerometer.fitting.geometry
- gravcal.accelerometer.fitting.per_axis
- gravcal.accelerometer.fitting.readout_steps
- gravcal.accelerometer.fitting.roughness
- gravcal.accelerometer.fitting.stored_evidence
- gravcal.accelerometer.fitting.window_fit
- gravcal.accelerometer.ingest
- gravcal.accelerometer.joint
- gravcal.accelerometer.joint.day
- gravcal.accelerometer.joint.equations
- gravcal.accelerometer.joint.evidence
- gravcal.accelerometer.joint.kalman_filter
- gravcal.accelerometer.joint.kalman_smoother
- gravcal.accelerometer.joint.noise
- gravcal.accelerometer.joint.passes
- gravcal.accelerometer.joint.screening
- gravcal.accelerometer.joint.state_space
- gravcal.accelerometer.joint.window
- gravcal.accelerometer.longterm
- gravcal.accelerometer.longterm.applying
- gravcal.accelerometer.longterm.combination
- gravcal.accelerometer.longterm.jumps
- gravcal.accelerometer.longterm.model
- gravcal.accelerometer.longterm.selection
- gravcal.accelerometer.longterm.warnings
- gravcal.accelerometer.model_table
- gravcal.accelerometer.orbit
- gravcal.accelerometer.orbit.along_orbit
- gravcal.accelerometer.orbit.attitude
- gravcal.accelerometer.orbit.dynamics
- gravcal.accelerometer.orbit.gridding
- gravcal.accelerometer.orbit.joins
- gravcal.accelerometer.orbit.sanity
- gravcal.accelerometer.published
- gravcal.accelerometer.readouts
- gravcal.accelerometer.sampling
- gravcal.accelerometer.sampling.averaging
- gravcal.accelerometer.sampling.filter_study
- gravcal.accelerometer.sampling.filters
- gravcal.accelerometer.sampling.margins
- gravcal.accelerometer.sampling.series
- gravcal.accelerometer.settings
- gravcal.accelerometer.smoother
- gravcal.accelerometer.smoother.fit
- gravcal.accelerometer.smoother.model_errors
- gravcal.accelerometer.smoother.screening
- gravcal.accelerometer.smoother.search
- gravcal.accelerometer.smoother.solution
- gravcal.accelerometer.smoother.system
- gravcal.accelerometer.smoother.timeline
- gravcal.accelerometer.smoother.unknowns
- gravcal.accelerometer.standard
- gravcal.accelerometer.static
- gravcal.accelerometer.surface
- gravcal.accelerometer.trend
- gravcal.accelerometer.windows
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
- gravcal.earth.interpolation
- gravcal.earth.orientation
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
- gravcal.formats.earth_models.shm
- gravcal.formats.earth_models.space_weather
- gravcal.formats.earth_models.stokes
- gravcal.formats.files
- gravcal.formats.files.columns
- gravcal.formats.files.containers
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
- gravcal.formats.satellite_series.readers.generic
- gravcal.formats.satellite_series.readers.generic_csv
- gravcal.formats.satellite_series.readers.generic_netcdf
- gravcal.formats.satellite_series.readers.groops
- gravcal.formats.satellite_series.readers.level1b
- gravcal.formats.satellite_series.readers.level1b_header
- gravcal.formats.satellite_series.readers.level1b_housekeeping
- gravcal.formats.satellite_series.readers.level1b_products
- gravcal.formats.satellite_series.readers.sp3
- gravcal.formats.satellite_series.readers.swarm
- gravcal.formats.satellite_series.series
- gravcal.formats.satellite_series.writers
- gravcal.formats.tables
- gravcal.formats.tables.calibration_table
- gravcal.formats.tables.cells
- gravcal.formats.tables.csv_output
- gravcal.formats.tables.header
- gravcal.formats.tables.table
- gravcal.formats.tables.table_text
- gravcal.formats.tables.units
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
- gravcal.pipeline.attributes
- gravcal.pipeline.case
- gravcal.pipeline.catalogue
- gravcal.pipeline.code
- gravcal.pipeline.declaration
- gravcal.pipeline.environment
- gravcal.pipeline.holding
- gravcal.pipeline.inventory
- gravcal.pipeline.job
- gravcal.pipeline.job_client
- gravcal.pipeline.job_graph
- gravcal.pipeline.job_server
- gravcal.pipeline.layout
- gravcal.pipeline.lock
- gravcal.pipeline.mission_files
- gravcal.pipeline.model_files
- gravcal.pipeline.orders
- gravcal.pipeline.planning
- gravcal.pipeline.recipes
- gravcal.pipeline.report_jobs
- gravcal.pipeline.report_shelf
- gravcal.pipeline.rivalry
- gravcal.pipeline.satellite_jobs
- gravcal.pipeline.snakefile_entry
- gravcal.pipeline.stages
- gravcal.pipeline.staleness
- gravcal.pipeline.startup
- gravcal.pipeline.usage
- gravcal.pipeline.warming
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
- gravcal.report.density
- gravcal.report.drawing
- gravcal.report.export
- gravcal.report.forces
- gravcal.report.freefall
- gravcal.report.freefall_tables
- gravcal.report.history
- gravcal.report.occupations
- gravcal.report.page
- gravcal.report.parts
- gravcal.report.provenance
- gravcal.report.references
- gravcal.report.rendering
- gravcal.report.revolution
- gravcal.report.satellite
- gravcal.report.topics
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
- gravcal.simulation.orbit_errors
- gravcal.simulation.randomness
- gravcal.simulation.real_errors
- gravcal.simulation.scenario
- gravcal.simulation.spacecraft
- gravcal.store

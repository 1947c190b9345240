# What a run of the config in format_1.tar.xz writes. A variable is given with its dimensions and units.
results:
  comparisons/campaign.nc:
    attributes: [Conventions, constraint, fingerprint, format_version, frame, history, input_hashes, recipe, settings,
      sigma, software_version, summary, time_scale, title, warnings]
    variables:
      - bias(gravimeter) uGal
      - bias_sigma(gravimeter) uGal
      - bias_sigma_a_posteriori(gravimeter) uGal
      - bias_sigma_a_priori(gravimeter) uGal
      - chi_square() 1
      - chi_square_probability() 1
      - compatibility(observation) 1
      - constraint_weight(gravimeter) 1
      - degrees_of_freedom() 1
      - difference(observation) uGal
      - doe(gravimeter) uGal
      - doe_sigma(gravimeter) uGal
      - doe_sigma_a_posteriori(gravimeter) uGal
      - doe_sigma_a_priori(gravimeter) uGal
      - excluded_doe(excluded) uGal
      - excluded_doe_sigma(excluded) uGal
      - excluded_doe_sigma_a_posteriori(excluded) uGal
      - excluded_doe_sigma_a_priori(excluded) uGal
      - excluded_name(excluded)
      - gravimeter_name(gravimeter)
      - gravimeter_sigma(gravimeter) uGal
      - observation_gravimeter(observation)
      - observation_gravity(observation) uGal
      - observation_sigma(observation) uGal
      - observation_station(observation)
      - observation_status(observation)
      - reference_value(station) uGal
      - reference_value_sigma(station) uGal
      - reference_value_sigma_a_posteriori(station) uGal
      - reference_value_sigma_a_priori(station) uGal
      - solution_baseline(solution)
      - solution_doe(solution, gravimeter) uGal
      - solution_incompatible(solution) 1
      - solution_largest_step(solution) uGal
      - solution_mean_step(solution) uGal
      - solution_name(solution)
      - solution_outliers(solution) 1
      - solution_reference_value(solution, station) uGal
      - station_name(station)
      - unit_sigma() 1
  drops/pier.nc:
    attributes: [Conventions, fingerprint, format_version, frame, gravimeter, history, input_hashes, method, recipe,
      settings, software_version, station, summary, time_scale, title, warnings]
    variables:
      - budget(component) uGal
      - component_name(component)
      - correction_polar(drop) uGal
      - correction_pressure(drop) uGal
      - correction_tide(drop) uGal
      - correction_transfer(drop) uGal
      - drop_accepted(drop)
      - drop_fit(drop) uGal
      - drop_gravity(drop) uGal
      - drop_gravity_sigma(drop) uGal
      - drop_number(drop) 1
      - drop_plain_gravity(drop) uGal
      - drop_residual_sd(drop) nm
      - drop_scatter() uGal
      - drop_set(drop) 1
      - drop_time(drop)
      - effective_depth() m
      - effective_height() m
      - frequency(frequency) Hz
      - gradient() uGal m-1
      - gravity() uGal
      - gravity_precision() uGal
      - gravity_sigma() uGal
      - height() m
      - light_time_effect() uGal
      - lock_separation() uGal
      - mean_residual(point) nm
      - plain_drop_scatter() uGal
      - plain_gravity() uGal
      - plain_gravity_precision() uGal
      - plain_residual(point) nm
      - plain_spectrum(frequency) nm
      - point_time(point) s
      - residual(point) nm
      - set_accepted(set) 1
      - set_drop_scatter(set) uGal
      - set_gravity(set) uGal
      - set_gravity_sigma(set) uGal
      - set_number(set) 1
      - set_rejected(set) 1
      - set_scatter() uGal
      - spectrum(frequency) nm
      - vendor_gravity() uGal
      - vendor_height() m
      - wave_cosine(wave) nm
      - wave_drop(wave) 1
      - wave_frequency(wave) Hz
      - wave_frequency_sigma(wave) Hz
      - wave_ratio(wave) 1
      - wave_set(wave) 1
      - wave_sine(wave) nm
  grace-a/background/2003-11.nc:
    attributes: [Conventions, fingerprint, format_version, frame, history, input_hashes, phase_s, recipe, settings,
      software_version, step_s, time_scale, title]
    variables:
      - acceleration(axis, time) m s-2
      - axis_name(axis)
      - moon(axis, time) m s-2
      - ocean_pole_tide(axis, time) m s-2
      - ocean_tides(axis, time) m s-2
      - relativity(axis, time) m s-2
      - solid_pole_tide(axis, time) m s-2
      - solid_tides(axis, time) m s-2
      - sun(axis, time) m s-2
      - time(time)
  grace-a/derivative/2003-11.nc:
    attributes: [Conventions, filter_order, filter_points, fingerprint, format_version, frame, history, input_hashes,
      phase_s, recipe, settings, software_version, step_s, time_scale, title]
    variables:
      - acceleration(axis, time) m s-2
      - axis_name(axis)
      - time(time)
  grace-a/eigen-6s/joint/calibrated/2003-11.nc:
    attributes: [Conventions, convention, fingerprint, format_version, frame, history, input_hashes, method, recipe,
      settings, software_version, time_scale, title, warnings]
    variables:
      - acceleration(axis, time) m s-2
      - acceleration_sigma(axis, time) m s-2
      - axis_name(axis)
      - flag(time)
      - time(time)
  grace-a/eigen-6s/joint/models.nc:
    attributes: [Conventions, fingerprint, format_version, frame, history, input_hashes, method, recipe, settings, software_version,
      time_scale, title]
    variables:
      - axis_name(axis)
      - force_error(model, axis) m s-2
      - model_name(model)
      - position_rms(model, axis) m
      - uncertainty(model, axis) m s-2
      - windows() 1
  grace-a/eigen-6s/joint/published.nc:
    attributes: [Conventions, convention, fingerprint, format_version, frame, history, input_hashes, method, published_convention,
      published_name, recipe, settings, software_version, support_days, time_scale, title, warnings]
    variables:
      - axis_name(axis)
      - bias(axis, time) m s-2
      - bias_sigma(axis, time) m s-2
      - convention_name(convention)
      - difference(convention, axis, window) m s-2
      - difference_mean(convention, axis) m s-2
      - difference_rms(convention, axis) m s-2
      - published_bias(axis, time) m s-2
      - published_scale(axis) 1
      - selected(window)
      - time(time)
      - window(window)
      - window_bias(axis, window) m s-2
      - window_bias_sigma(axis, window) m s-2
  grace-a/eigen-6s/joint/screening/2003-11.nc:
    attributes: [Conventions, fingerprint, format_version, frame, history, input_hashes, phase_s, recipe, settings,
      software_version, step_s, time_scale, title]
    variables:
      - axis_name(axis)
      - epoch_status(time)
      - jump(time) m
      - position_residual(axis, time) m
      - time(time)
  grace-a/eigen-6s/joint/trend.nc:
    attributes: [Conventions, convention, fingerprint, format_version, frame, history, input_hashes, method, recipe,
      settings, software_version, support_days, time_scale, title, warnings]
    variables:
      - axis_name(axis)
      - bias(axis, time) m s-2
      - bias_sigma(axis, time) m s-2
      - bias_wander(axis) m s-2
      - bias_widening(axis) 1
      - breaks(break)
      - calibrated_sigma(axis) m s-2
      - coefficients(axis, term)
      - covariance(axis, term, other_axis, other_term)
      - end(window)
      - jump_axis(jump) 1
      - jump_earliest(jump)
      - jump_latest(jump)
      - jump_sigma(jump) m s-2
      - jump_size(jump) m s-2
      - jump_time(jump)
      - mean_bias(axis) m s-2
      - mean_bias_sigma(axis) m s-2
      - reference_temperature() K
      - scale(axis) 1
      - scale_in_time(axis, time) 1
      - scale_in_time_sigma(axis, time) 1
      - scale_sigma(axis) 1
      - scale_widening(axis) 1
      - selected(window)
      - sigma_reliable(axis)
      - start(window)
      - status(window)
      - temperature_coefficient(axis) m s-2 K-1
      - temperature_coefficient_sigma(axis) m s-2 K-1
      - term_kind(term)
      - term_knots(term, knot) day
      - term_power(term) 1
      - term_segment(term) 1
      - time(time)
      - window(window)
      - window_bias(axis, window) m s-2
      - window_bias_sigma(axis, window) m s-2
  grace-a/eigen-6s/joint/windows/2003-11.nc:
    attributes: [Conventions, convention, fingerprint, format_version, frame, history, input_hashes, method, recipe,
      settings, software_version, time_scale, title, warnings]
    variables:
      - ar_coefficients(axis, lag, window) 1
      - axis_name(axis)
      - bias(axis, window) m s-2
      - bias_scale_covariance(axis, window) m s-2
      - bias_sigma(axis, window) m s-2
      - confidence_band(axis, window) m s-2
      - covariance(parameter, other_parameter, window)
      - coverage(window) 1
      - end(window)
      - epoch_noise(window) m
      - force_error_density(axis, window) m2 s-3
      - innovation_sigma(axis, window) m
      - jarque_bera(axis, window) 1
      - jarque_bera_p(axis, window) 1
      - jumps(window) 1
      - ljung_box(axis, window) 1
      - ljung_box_p(axis, window) 1
      - mean_acceleration(axis, window) m s-2
      - mean_acceleration_sigma(axis, window) m s-2
      - mean_readout(axis, window) m s-2
      - mean_temperature(window) K
      - missing_attitudes(window) 1
      - missing_positions(window) 1
      - missing_readouts(window) 1
      - outliers(window) 1
      - parameter_name(parameter)
      - parameters(parameter, window)
      - position_rms(axis, window) m
      - reason(window)
      - reduced_dynamic(window)
      - scale(axis, window) 1
      - scale_sigma(axis, window) 1
      - sigma_reliable(axis)
      - start(window)
      - status(window)
      - temperature_coefficient(axis, window) m s-2 K-1
      - temperature_coefficient_sigma(axis, window) m s-2 K-1
      - window(window)
  grace-a/eigen-6s/standard/2003-11.nc:
    attributes: [Conventions, filter_order, filter_points, fingerprint, format_version, frame, history, input_hashes,
      phase_s, recipe, settings, software_version, step_s, time_scale, title]
    variables:
      - acceleration(axis, time) m s-2
      - axis_name(axis)
      - misclosure(axis, time) m s-2
      - time(time)
  grace-a/eigen-6s/static/2003-11.nc:
    attributes: [Conventions, fingerprint, format_version, frame, history, input_hashes, mean_radius_m, phase_s, recipe,
      rms_by_degree, settings, software_version, step_s, time_scale, title]
    variables:
      - acceleration(axis, time) m s-2
      - axis_name(axis)
      - time(time)
  grace-a/ingest/2003-11.nc:
    attributes: [Conventions, fingerprint, format_version, frame, history, input_hashes, phase_s, recipe, settings,
      skipped_files, software_version, step_s, time_scale, title, warnings]
    variables:
      - attitude_status(time)
      - axis_name(axis)
      - orbit_status(time)
      - position(axis, time) m
      - quaternion(component, time) 1
      - time(time)
      - velocity(axis, time) m s-1
  grace-a/readouts/2003-11.nc:
    attributes: [Conventions, fingerprint, format_version, frame, history, input_hashes, recipe, settings, skipped_files,
      software_version, time_scale, title, warnings]
    variables:
      - acceleration(axis, time) m s-2
      - axis_name(axis)
      - readout_status(time)
      - temperature(time) K
      - time(time)
  grace-a/surface/2003-11.nc:
    attributes: [Conventions, fingerprint, format_version, frame, history, input_hashes, phase_s, recipe, settings,
      software_version, step_s, time_scale, title, warnings]
    variables:
      - acceleration(axis, time) m s-2
      - albedo(axis, time) m s-2
      - axis_name(axis)
      - drag(axis, time) m s-2
      - infrared(axis, time) m s-2
      - solar(axis, time) m s-2
      - time(time)
other files:
  - grace-a/cut/joint/screening/2003-11.nc
  - grace-a/cut/joint/windows/2003-11.nc
  - grace-a/cut/standard/2003-11.nc
  - grace-a/cut/static/2003-11.nc
  - grace-a/eigen-6s/joint/models.csv
  - logs/comparisons/campaign.log
  - logs/drops/pier.log
  - logs/grace-a/background/2003-11.log
  - logs/grace-a/derivative/2003-11.log
  - logs/grace-a/eigen-6s/joint/calibrated/2003-11.log
  - logs/grace-a/eigen-6s/joint/models.log
  - logs/grace-a/eigen-6s/joint/published.log
  - logs/grace-a/eigen-6s/joint/trend.log
  - logs/grace-a/eigen-6s/joint/windows/2003-11.log
  - logs/grace-a/eigen-6s/standard/2003-11.log
  - logs/grace-a/eigen-6s/static/2003-11.log
  - logs/grace-a/ingest/2003-11.log
  - logs/grace-a/readouts/2003-11.log
  - logs/grace-a/surface/2003-11.log
  - logs/report/index.log
  - logs/snakemake.log
  - report/figures/comparison-campaign-differences.pdf
  - report/figures/comparison-campaign-doe-chart.pdf
  - report/figures/drops-pier-residuals.pdf
  - report/figures/drops-pier-series.pdf
  - report/figures/drops-pier-spectrum.pdf
  - report/figures/grace-a-bias.pdf
  - report/figures/grace-a-calibrated.pdf
  - report/figures/grace-a-degrees.pdf
  - report/figures/grace-a-forces.pdf
  - report/figures/grace-a-gaps.pdf
  - report/figures/grace-a-position-rms.pdf
  - report/figures/grace-a-published.pdf
  - report/figures/grace-a-revolution.pdf
  - report/figures/grace-a-scale.pdf
  - report/figures/grace-a-standard.pdf
  - report/figures/grace-a-window.pdf
  - report/index.html
  - report/provenance.json
  - report/tables/comparison-campaign-doe.csv
  - report/tables/comparison-campaign-excluded.csv
  - report/tables/comparison-campaign-observations.csv
  - report/tables/comparison-campaign-reference-values.csv
  - report/tables/comparison-campaign-solutions-gravimeters.csv
  - report/tables/comparison-campaign-solutions-stations.csv
  - report/tables/comparison-campaign-steps.csv
  - report/tables/drops-pier-budget.csv
  - report/tables/drops-pier-corrections.csv
  - report/tables/drops-pier-result.csv
  - report/tables/drops-pier-sets.csv
  - report/tables/drops-pier-waves.csv
  - report/tables/grace-a-calibration.csv
  - report/tables/grace-a-coverage.csv
  - report/tables/grace-a-forces.csv
  - report/tables/grace-a-gaps.csv
  - report/tables/grace-a-gravity-models.csv
  - report/tables/grace-a-published.csv
  - report/tables/grace-a-trend.csv
  - report/tables/grace-a-windows.csv
  - report/tables/input-files.csv
  - report/tables/settings.csv
  - report/tables/stored-results.csv

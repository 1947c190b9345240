# Every key. The later configs have the keys and values that the first excludes. `choices` are tried in it.
configs:
- results: results
  earth_orientation: finals2000A.all
  period: {start: '2003-11-25', end: '2003-11-26'}
  satellites:
    NAME:
      orbit: orbits
      attitude: l1b
      accelerometer: l1b
      covariance: orbits
      temperature: warmth.csv
      id: GRACE-A
      spacecraft:
        mass_kg: 487.2
        panels:
        - name: front
          area_m2: 0.8
          normal: [1, 0, 0]
          visible: {specular: 0.0, diffuse: 0.0}
          infrared: {specular: 0.0, diffuse: 0.0}
          heat_capacity_j_k: 1000.0
          conductance_w_k: 0.2
        like: grace
        inner_heat_w: 50.0
      calibrate: accelerometer
      prior:
        x: {scale: 0.95, scale_sigma: 0.02, bias: 1.0e-06, bias_sigma: 1.0e-07}
      trend:
        bias: polynomial
        degree: 1
        knot_days: 30
        breaks: ['2003-11-25T12:00:00']
        scale: constant
        fixed_scale: [null, 0.98, 0.94]
        support_days: 1
        model_reference: false
        cross_scale_sigma: 0.02
        temperature_delay_s: 600
      published: {file: model.txt, convention: outside}
      mass: l1b
      density: true
      readout_lag_s: 13.0
      manoeuvres:
      - {start: '2003-11-25T12:00:00', end: '2003-11-25T12:01:00'}
  ingest: {step_s: 30, max_orbit_gap_s: 900, max_attitude_gap_s: 300, on_corrupt: stop, sanity_checks: true}
  derivative: {order: 6, points: 9}
  gravity:
    model: eigen-6s
    models:
      NAME:
        file: model.txt
        max_degree: 90
        tide_system: tide_free
        monthly: [ITSG-*.gfc]
        monthly_tide_system: zero_tide
    compare: [NAME]
  forces:
    sun: true
    moon: true
    planets: false
    ephemeris: de440.bsp
    solid_tides: true
    solid_pole_tide: true
    ocean_pole_tide: true
    ocean_pole_tide_file: pole.txt
    mean_pole: secular
    ocean_tides: true
    ocean_tide_file: tides.dat
    ocean_tide_degree: 50
    relativity: true
    aod1b: [AOD1B_*]
    aod1b_degree: 50
  surface: {drag: true, solar: true, albedo: true, infrared: true, space_weather: SW-All.csv, msis_version: '00',
    accommodation: 0.85, wall_temperature_k: 300.0, solar_irradiance_w_m2: 1361.0, thermal: false}
  calibration:
    method: joint
    revolutions: 3
    starts_per_window: 2
    ar_order: 7
    min_coverage: 0.6
    orbit_offsets:
      lasting: {radial_m: 0.02, cross_track_m: 0.03, shift_m: 0.04}
      changing: {radial_m: 0.02, cross_track_m: 0.03, shift_m: 0.04, memory_days: 2}
  trend:
    bias: polynomial
    degree: 1
    knot_days: 30
    breaks: ['2003-11-25T12:00:00']
    scale: constant
    fixed_scale: [null, 0.98, 0.94]
    support_days: 1
    model_reference: false
    cross_scale_sigma: 0.02
    temperature_delay_s: 600
  drops:
    NAME:
      project: a.project.txt
      spectral: true
      threshold: search
      false_alarm: 0.005
      min_frequency_hz: 5
      max_frequency_hz: 10000.0
      max_waves: 8
      average: false
      sets: [1, 2]
      first_fringe: 2
      fringes: 100
      reject_sigma: 3
      gradient_ugal_per_m: -308.6
      height_m: 1.3
      transfer_height_m: 1
      drag_per_s: 0.0
      east_velocity_m_per_s: 0.0
      light_time: true
      wavelength_nm: 633
      nominal_wavelength_nm: 633
      modulation_hz: 8333
      clock_hz: 10000000
      latitude_deg: 40
      longitude_deg: -105
      elevation_m: 1600
      wave_groups: groups.csv
      loading: vendor
      tide_ugal: 10
      pole_arcsec: [0.1, 0.3]
      admittance_ugal_per_hpa: 0.3
      barometer: {hpa_per_volt: 125, offset_hpa: 539.5}
      diffraction_ugal: 1.2
      self_attraction_ugal: -1.2
      gradient_sigma_ugal_per_m: 3
      uncertainties_ugal: {floor: 1}
      sheet: Drops
      accept: [gradient]
  comparisons:
    NAME:
      observations: [g.csv]
      columns: {g: g_125cm}
      exclude: [FG5-205]
      outliers: false
      constraint: weighted
      linking_value_ugal: 0.0
      linking_sigma_ugal: 0.0
      key_gravimeters: [FG5-204]
      group: key
      harmonise_ugal: 2.4
      correlation: 0.0
      type_correlation: 0.0
      sigma: a-posteriori
      named_solutions: false
      height_m: 1.3
      gradients: gradients.csv
      add_corrections: true
      diffraction_ugal: {FG5-204: 1.2}
      self_attraction_ugal: {FG5-204: 1.2}
      superconducting: sg.csv
      sheet: {observations: Final}
      coverage_factor: 2
      accept: [height]
      repeatability_ugal: {FG5-204: 1.1}
- period: {start: '2003-11-25', end: '2003-11-26'}
  satellites:
    NAME: {orbit: orbits, attitude: l1b, spacecraft: grace, calibrate: model}
    OTHER: {orbit: orbits, attitude: nadir, accelerometer: l1b, published: tn-02, spacecraft: grace-fo}
  comparisons:
    NAME: {observations: g.csv, height_m: 1.25, relative_measurements: ties.csv}
  calibration: {orbit_offsets: none}
  drops:
    NAME: {project: drops.xlsx, sheet: 2}
choices:
  satellites.NAME.trend.bias: [auto, polynomial, spline]
  satellites.NAME.trend.scale: [constant, piecewise]
  satellites.NAME.published.convention: [outside, inside]
  ingest.on_corrupt: [stop, skip]
  gravity.models.NAME.tide_system: [tide_free, zero_tide, mean_tide]
  gravity.models.NAME.monthly_tide_system: [tide_free, zero_tide, mean_tide]
  forces.mean_pole: [secular, cubic]
  calibration.method: [joint, per-axis]
  trend.bias: [auto, polynomial, spline]
  trend.scale: [constant, piecewise]
  drops.NAME.accept: [gradient, height, pressure, pole, gravity, uncertainty, tide, correction]
  drops.NAME.threshold: [search, jeudy]
  drops.NAME.loading: [vendor, harmonic, none]
  comparisons.NAME.accept: [gradient, height, pressure, pole, gravity, uncertainty, tide, correction]
  comparisons.NAME.constraint: [weighted, equal, l1, weighted-l1]
  comparisons.NAME.group: [key, all]
  comparisons.NAME.sigma: [a-posteriori, a-priori]
  surface.msis_version: ['00', '2.0', '2.1']

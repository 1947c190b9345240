# Each command's arguments, in capitals and in order, and its flags; and what --until and --force take.
options: [--version]
commands:
  demo: [FOLDER, --cores, -c]
  init: [FOLDER]
  fetch: [SATELLITE, START, END, FOLDER, --aod1b, --mirror, --jobs, -j, --retries, --timeout, --dry-run, -n]
  check: [CONFIG]
  run: [CONFIG, SNAKEMAKE, --until, --force, --cores, -c, --profile, --dry-run, -n]
  export: [CONFIG, --format, --output, -o, --step, --satellite, --start, --end]
  plot: [CONFIG, TIME, --satellite, --axis, --output, -o]
  filters: [CONFIG, --step, --altitude, --output, -o]
  drop: [FILE, --spectral, --no-spectral, --threshold, --average, --gradient, --height, --transfer-height, --set,
    --output, -o, --sheet, --accept]
  compare: [FILES, --exclude, --outliers, --constraint, --key, --correlation, --height, --gradients, --named-solutions,
    --set, --output, -o, --sheet, --accept]
required flags:
  export: [--format, --output]
stages: [ingest, readouts, derivative, background, static, surface, inspection, standard, windows, trend, calibrated,
  density, models, published, drops, comparisons, report_parts, report, forces]
fetched satellites: [grace-a, grace-b, grace-c, grace-d, champ, swarm-a, swarm-b, swarm-c]

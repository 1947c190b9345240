# Each command's arguments, in capitals and in order, and its flags; and what --until and --force take.
options: [--version]
commands:
  demo: [FOLDER, --cores, -c]
  init: [FOLDER]
  check: [CONFIG]
  run: [CONFIG, SNAKEMAKE, --until, --force, --cores, -c, --profile, --dry-run, -n]
  plot: [CONFIG, TIME, --satellite, --axis, --output, -o]
  filters: [CONFIG, --step, --altitude, --output, -o]
  drop: [FILE, --spectral, --no-spectral, --threshold, --average, --gradient, --height, --transfer-height, --set, --output,
    -o]
  compare: [FILES, --exclude, --outliers, --constraint, --key, --correlation, --height, --gradients, --named-solutions,
    --set, --output, -o]
stages: [ingest, readouts, derivative, background, static, surface, standard, windows, trend, calibrated, models, published,
  drops, comparisons, report, forces]

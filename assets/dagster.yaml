# Dagster's settings. brsam copies them to warehouse/.dagster/, where you can edit them.
telemetry:
  enabled: false
nux:
  enabled: false

# A backfill starts one run for each partition, and each takes about 400 MB.
concurrency:
  runs:
    max_concurrent_runs: 3

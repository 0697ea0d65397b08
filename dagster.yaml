# Dagster's settings. brsam copies them to warehouse/.dagster/, where you can edit them.
telemetry:
  enabled: false
nux:
  enabled: false

# A backfill starts one run for each partition, and each takes about 300 MB.
concurrency:
  runs:
    max_concurrent_runs: 3

# The steps print nothing, and capturing their output would start extra processes for each run.
compute_logs:
  module: dagster.core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager

# Or else each event of each run is printed in the terminal. The UI shows them all either way.
python_logs:
  python_log_level: WARNING

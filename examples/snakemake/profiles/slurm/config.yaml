executor: slurm
jobs: 100
latency-wait: 60
default-resources:
  mem_mb: 500
  runtime: 240
  # slurm_account: ...
  # slurm_partition: ...

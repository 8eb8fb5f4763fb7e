# snakemake --profile workflow/profiles/slurm
# Each rule asks for memory and time by the size of its input, and for twice as much on each retry.
executor: slurm
jobs: 100
local-cores: 1 # the download stays on the login node
retries: 2
latency-wait: 60
rerun-incomplete: true

# Yours to set, if your cluster has no defaults for them:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition

# Memory and run time come from the rules. To name a partition or an account, copy this folder and add:
#   default-resources: {slurm_partition: compute, slurm_account: geodesy}
executor: slurm
jobs: 100
# How long a shared file system may take to show a finished result, in seconds.
latency-wait: 60
# sacct, the other choice, never answers on a cluster without an accounting database.
slurm-status-command: squeue
# Most jobs take well under the plugin's own 40 s between looks at the queue.
slurm-init-seconds-before-status-checks: 10

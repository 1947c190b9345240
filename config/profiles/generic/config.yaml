# For any scheduler. The submit command is given the job's script as its last argument, and can use {rule}, {threads},
# {resources.mem_mb} and {resources.runtime} (in minutes).
executor: cluster-generic
cluster-generic-submit-cmd: $GRAVCAL_SUBMIT
jobs: 100
# How long a shared file system may take to show a finished result, in seconds.
latency-wait: 60
seconds-between-status-checks: 2

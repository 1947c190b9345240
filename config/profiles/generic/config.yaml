# For any other scheduler. Give the command that submits a job script in GRAVCAL_SUBMIT, or put it here in a copy of
# this folder. It can use {rule}, {threads}, {resources.mem_mb} and {resources.runtime} (in minutes).
executor: cluster-generic
jobs: 100
# How long a shared file system may take to show a finished result, in seconds.
latency-wait: 60

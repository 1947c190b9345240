"""Start a job's script without a job server: `python -m gravcal.pipeline.running.startup SCRIPT ORDER`."""

import runpy
import sys

if __name__ == "__main__":
    del sys.argv[0]
    runpy.run_path(sys.argv[0], run_name="__main__")

"""Start a job's script with as few imports as may be: `python -m gravcal.pipeline.startup SCRIPT ORDER`."""

import os
import sys


def without_lazy_arrays() -> None:
    """xarray imports dask and pint only to see that an array is not theirs, which is a third of a job's start.

    It looks for them when it is imported, so this must come first.
    """
    if "xarray" not in sys.modules:
        sys.modules.update(dask=None, pint=None)  # type: ignore[call-overload]


def _run(script: str) -> None:
    import runpy

    from gravcal.pipeline.stages import DECLARED

    if not DECLARED[os.path.basename(script).removesuffix(".py")].uses_dask:
        without_lazy_arrays()
    runpy.run_path(script, run_name="__main__")


if __name__ == "__main__":
    del sys.argv[0]
    _run(sys.argv[0])

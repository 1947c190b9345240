"""The environment that every job runs in."""

JOB_ENVIRONMENT = {
    # BLAS stays on one thread, so that no digit of a result depends on the number of cores.
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"),
    "HDF5_USE_FILE_LOCKING": "FALSE",
    # glibc would hand each temporary array back to the system, and fetch its pages anew for the next.
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**26),
}
THREAD_KEYS = ("NUMBA_NUM_THREADS", "DASK_NUM_WORKERS")
"""These are given a job's number of threads."""

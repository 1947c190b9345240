"""What a job has used. It measures itself: Snakemake's `benchmark` would see only the client of a job server."""

import resource
import sys
import time
from dataclasses import dataclass
from datetime import timedelta

_MB = 2**20
_BLOCK_BYTES = 512


@dataclass(frozen=True)
class Usage:
    wall_s: float
    cpu_s: float
    peak_mb: float
    read_mb: float
    written_mb: float

    @classmethod
    def since(cls, started: float) -> "Usage":
        """`started` is by `time.monotonic`. All else counts from the start of the process."""
        used = resource.getrusage(resource.RUSAGE_SELF)
        peak_mb = used.ru_maxrss / (_MB if sys.platform == "darwin" else 2**10)
        disk_mb = (blocks * _BLOCK_BYTES / _MB for blocks in (used.ru_inblock, used.ru_oublock))
        return cls(time.monotonic() - started, time.process_time(), peak_mb, *disk_mb)

    def __str__(self) -> str:
        return f"{self.wall_s:.1f} s, {self.cpu_s:.1f} s of CPU, {self.peak_mb:.0f} MB"

    def as_benchmark(self) -> str:
        """In the columns of Snakemake's benchmark files."""
        columns = {
            "s": f"{self.wall_s:.2f}",
            "h:m:s": str(timedelta(seconds=int(self.wall_s))),
            "max_rss": f"{self.peak_mb:.2f}",
            **dict.fromkeys(("max_vms", "max_uss", "max_pss"), "NA"),
            "io_in": f"{self.read_mb:.2f}",
            "io_out": f"{self.written_mb:.2f}",
            "mean_load": "NA",
            "cpu_time": f"{self.cpu_s:.2f}",
        }
        return "".join("\t".join(row) + "\n" for row in (columns.keys(), columns.values()))

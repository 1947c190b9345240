"""Keep the last few reports, so that going back to an earlier config needs no job at all.

Every other result has the model and the method in its path. The report has one fixed place.
"""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gravcal.atomic import atomic_folder
from gravcal.pipeline.records.layout import PRIVATE, REPORT_OUTPUTS

_KEPT = 3


def _place(results: Path, fingerprint: str) -> Path:
    return results / PRIVATE / "reports" / fingerprint


def is_shelved(results: Path, fingerprint: str) -> bool:
    return all((_place(results, fingerprint) / Path(output).name).is_file() for output in REPORT_OUTPUTS)


@contextmanager
def shelving(results: Path, fingerprint: str) -> Iterator[Path]:
    """A folder to write a report into. Once whole, it goes on the shelf and into its place."""
    place = _place(results, fingerprint)
    with atomic_folder(place) as partial:
        yield partial
    others = [folder for folder in place.parent.iterdir() if folder != place]
    for folder in sorted(others, key=lambda folder: -folder.stat().st_mtime)[_KEPT - 1 :]:
        shutil.rmtree(folder, ignore_errors=True)
    show(results, fingerprint)


def show(results: Path, fingerprint: str) -> None:
    """Put a shelved report in its place, unless it is there."""
    place = _place(results, fingerprint)
    with suppress(OSError):
        if all(
            (results / output).read_bytes() == (place / Path(output).name).read_bytes() for output in REPORT_OUTPUTS
        ):
            return
    with atomic_folder(results / "report") as partial:
        shutil.copytree(place, partial, dirs_exist_ok=True, copy_function=shutil.copyfile)

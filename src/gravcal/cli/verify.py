"""`gravcal verify`: read every stored result, and name those that are damaged."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import netCDF4
import rich.progress

from gravcal.checksum import State, state_of
from gravcal.configuration.config import load_config
from gravcal.errors import GravcalError
from gravcal.pipeline.records.attributes import note_damage
from gravcal.pipeline.records.layout import PRIVATE
from gravcal.report.pages.wording import counted


def _state(path: Path) -> State:
    """Without a checksum, only the damage that keeps HDF5 from reading a value shows."""
    with suppress(OSError, RuntimeError, ValueError, KeyError, AttributeError):
        if (state := state_of(path)) == State.UNSEALED:
            with netCDF4.Dataset(path) as file:
                file.set_auto_maskandscale(False)
                for owner in (file, *file.variables.values()):
                    vars(owner)
                for stored in file.variables.values():
                    stored[...]
        return state
    return State.DAMAGED


def _files(place: Path) -> list[Path]:
    if place.suffix == ".nc":
        return [place] * place.is_file()
    found = (path for path in place.rglob("*.nc") if not path.is_dir())
    return sorted(path for path in found if not any(part[0] == "." for part in path.relative_to(place).parts))


def verify(target: Path) -> None:
    """`target` is a config, a folder or one result."""
    place = target if target.is_dir() or target.suffix == ".nc" else load_config(target).results
    if not (files := _files(place)):
        raise GravcalError(f"{place}: no stored result is there. Give a config that has been run, or its results.")
    found = defaultdict(list)
    for path in rich.progress.track(files, "", transient=True, disable=not rich.get_console().is_terminal):
        found[_state(path)].append(path)
    print(f"{len(found[State.SOUND]):,} of {counted(len(files), 'result')} match their checksums.")
    if unsealed := found[State.UNSEALED]:
        print(
            f"{len(unsealed):,} have none, such as {unsealed[0]}: they are of an earlier release, or another program "
            "has saved them. They can be read, but a wrong value in them would not show."
        )
    for path in found[State.DAMAGED]:
        print(f"damaged: {path}")
        for results in [folder for folder in path.absolute().parents if (folder / PRIVATE).is_dir()][:1]:
            note_damage(results, path.absolute().relative_to(results).as_posix())
    if damaged := found[State.DAMAGED]:
        raise GravcalError(
            f"found {counted(len(damaged), 'damaged result')}. `gravcal run` makes them again, with the config that "
            "made them. Delete any that no config asks for."
        )

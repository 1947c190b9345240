"""The errors that users see: one message that names the place, the fault and the cure."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from os import PathLike


class GravcalError(Exception):
    """A fault that the user can mend. Commands print it without a traceback."""


class InputError(GravcalError):
    """A file that cannot be read as what it should be."""

    def __init__(self, file: str | PathLike[str], problem: str, cure: str, line: int | None = None) -> None:
        super().__init__(file, problem, cure, line)
        self.file, self.problem, self.cure, self.line = str(file), problem, cure, line

    def __str__(self) -> str:
        place = self.file if self.line is None else f"{self.file}, line {self.line}"
        return f"{place}: {self.problem.rstrip('.')}. {self.cure}"


class DamagedResultError(InputError):
    """A stored result that a run can make again."""

    def __init__(
        self,
        file: str | PathLike[str],
        problem: str = "is damaged: it is not a whole NetCDF file, or does not match its checksum",
        cure: str = "Get a sound copy, or run `gravcal verify` and then `gravcal run` with the config that made it.",
        line: int | None = None,
    ) -> None:
        super().__init__(file, problem, cure, line)


class ConfigError(GravcalError):
    """A setting that is unknown, out of range or at odds with the data."""


def first_few(words: Sequence[str], most: int, after_more: str = "") -> str:
    return ", ".join(words[:most]) + f" and {len(words) - most} more{after_more}" * (len(words) > most)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or lists them all."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    return f"Use one of: {', '.join(by_lower_case.values())}."

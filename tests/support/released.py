"""The records of the releases, one folder each in tests/promises/released."""

import re
import tarfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import yaml
from support.commands import REPOSITORY

RELEASED = REPOSITORY / "tests" / "promises" / "released"


@cache
def _read(path):
    return yaml.safe_load(path.read_text("utf-8"))


@dataclass(frozen=True)
class Release:
    folder: Path

    def __str__(self):
        return self.folder.name

    @property
    def archive(self):
        (path,) = self.folder.glob("format_*.tar.xz")
        return path

    @property
    def format_version(self):
        return int(re.search(r"\d+", self.archive.name)[0])

    def pinned(self, name):
        """Do not change what it returns."""
        return _read(self.folder / f"{name}.yaml")

    def unpack(self, folder):
        with tarfile.open(self.archive) as archive:
            for member in archive:
                (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
                (folder / member.name).write_bytes(archive.extractfile(member).read())
        return folder


def releases():
    """Oldest first, as the table in their README lists them."""
    names = re.findall(r"^\| `([0-9a-f]{7,})/` \|", (RELEASED / "README.md").read_text("utf-8"), re.MULTILINE)
    return [Release(RELEASED / name) for name in names]


def unpack_project(folder):
    """The first release's project, in format 1."""
    return releases()[0].unpack(folder)


def distinct(promises):
    """`promises(release)` gives pairs of a label and a promise. What several releases promise alike comes once.

    Returns the promises by a name, which is the first such release and the label.
    """
    found = {}
    for release in releases():
        for label, promise in promises(release):
            if promise not in found.values():
                found[f"{release}-{label}"] = promise
    return found


def leaves(value, keys=()):
    if isinstance(value, dict):
        for key, item in value.items():
            yield from leaves(item, (*keys, key))
    else:
        yield keys, value


def variables_of(result):
    return sorted(
        f"{key}({', '.join(variable.dims)}) {variable.attrs.get('units', '')}".strip()
        for key, variable in result.variables.items()
    )


def parts_of_export(path):
    """An exported file's header keys, its other lines that hold no data, and its rows as lists of words.

    Warnings are left out, as they come and go with the data.
    """
    keys, lines, rows = set(), [], []
    for line in map(str.strip, path.read_text("utf-8").splitlines()):
        if re.match(r"[-\d]|[xyz],", line):
            rows.append(re.split(r"[,\s]+", line))
        elif key := re.match(r"(?:# )?(?!Column)([A-Za-z][^:]*?) *:", line):
            keys.add(key[1])
        else:
            lines.append(line)
    return sorted(key for key in keys if "warning" not in key.lower()), lines, rows

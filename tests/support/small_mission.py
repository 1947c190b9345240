"""A few simulated days on disk, and runs on copies of them."""

import shutil
from pathlib import Path

import yaml
from support.commands import gravcal, write_config

from gravcal.simulation.files import write_mission
from gravcal.simulation.scenario import Scenario

KINDS = ("orbit", "attitude", "accelerometer")
UNTIL = ("--until", "calibrated")


def make_one_day(folder):
    """A finished run, but for the report, on 2003-11-25."""
    write_mission(Scenario(), folder / "data")
    settings = {
        "period": {"start": "2003-11-25", "end": "2003-11-25"},
        "satellites": {"sat": {kind: f"data/{kind}" for kind in KINDS}},
    }
    gravcal("run", write_config(folder, settings), *UNTIL)


class Project:
    """A copy of a finished project, whose files all have new times."""

    def __init__(self, source, folder):
        self.folder = Path(shutil.copytree(source, folder, copy_function=shutil.copy))
        self.config, self.results = self.folder / "config.yaml", self.folder / "results"

    def set(self, **changes):
        write_config(self.folder, yaml.safe_load(self.config.read_text("utf-8")) | changes)

    def stamps(self):
        paths = [*self.results.glob("[!.]*/**/*.nc")]
        return {str(path.relative_to(self.results)): (path.stat().st_mtime_ns, path.stat().st_ino) for path in paths}

    def changes_by(self, action):
        before = self.stamps()
        self.printed = action().stdout
        return {name for name, stamp in self.stamps().items() if before.get(name) != stamp}

    def rerun(self, *options, until=UNTIL, env=None):
        """The results that a run writes."""
        return self.changes_by(lambda: gravcal("run", self.config, *until, *options, env=env))


def stages(names):
    """The stages of these results. Screening is the windows stage's second file."""
    return {"trend" if name.endswith("trend.nc") else name.split("/")[-2] for name in names} - {"screening"}

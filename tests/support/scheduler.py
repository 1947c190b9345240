"""A script in the place of a cluster's scheduler, for the generic profile."""

import shlex

_SUBMIT = """\
echo "$1 $2 $3 $4" >> "$0.jobs"
(cd / && exec sh "$5") > /dev/null 2>&1 &
echo $!
"""


class Scheduler:
    def __init__(self, folder):
        self._script = folder / "submit"
        self._script.write_text(_SUBMIT)
        asked = "{rule} {threads} {resources.mem_mb} {resources.runtime}"
        self.environment = {"GRAVCAL_SUBMIT": f"sh {shlex.quote(str(self._script))} {asked}"}

    def submitted(self):
        """The rule, threads, memory and run time of each job so far."""
        return [line.split() for line in self._script.with_suffix(".jobs").read_text().splitlines()]

"""Another Snakemake workflow uses ours as a module, as docs/cluster.md shows."""

import re

import pytest
import xarray as xr
import yaml
from support.commands import REPOSITORY
from support.runs import snakemake

from gravcal.simulation.comparison import write_example

PAGE = (REPOSITORY / "docs" / "cluster.md").read_text("utf-8")
SNAKEFILE = re.search(r"```python\n(import gravcal\n.*?)```", PAGE, re.DOTALL)[1]


@pytest.fixture
def parent(tmp_path):
    """Runs a workflow whose config has keys of its own, and lies in another folder than the data."""
    entry, _ = write_example(tmp_path)
    (tmp_path / "settings").mkdir()

    def run(*arguments, more_rules="", **settings):
        ours = {"results": "out/gravcal", "comparisons": {"campaign": entry}} | settings
        (tmp_path / "settings" / "parent.yaml").write_text(yaml.safe_dump({"samples": ["a"], "gravcal": ours}))
        (tmp_path / "Snakefile").write_text(SNAKEFILE + more_rules)
        return snakemake(*arguments, "--configfile", "settings/parent.yaml", "-c1", cwd=tmp_path, check=False)

    return run


def test_a_downstream_rule_follows_our_result(parent, tmp_path):
    def assert_table_is_current():
        with xr.open_dataset(tmp_path / "out/gravcal/comparisons/campaign.nc") as result:
            expected = result["reference_value"].values.tolist()
        lines = (tmp_path / "stations.csv").read_text().splitlines()[1:]
        assert [float(line.split(",")[-1]) for line in lines] == expected
        return expected

    done = parent()
    assert done.returncode == 0, done.stdout
    before = assert_table_is_current()
    assert not (tmp_path / "out/gravcal/report/index.html").exists()
    assert "Nothing to be done" in parent().stdout

    changed = {"campaign": {"observations": "comparison/observations.csv", "exclude": ["FG5-903"]}}
    done = parent(
        comparisons=changed,
        more_rules="\nuse rule comparisons from gravcal_rules as gravcal_comparisons with:\n    threads: 1\n",
    )
    assert done.returncode == 0, done.stdout
    assert assert_table_is_current() != before


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"comparison": {}}, "the module's config: comparison: unknown key"),
        ({"results": "out/{x}"}, "cannot have braces"),
        ({"comparisons": {"other": {"observations": "comparison/observations.csv"}}}, "is not a result of this config"),
    ],
)
def test_a_slip_is_named(parent, settings, message):
    done = parent("-n", **settings)
    assert done.returncode != 0
    assert message in done.stdout

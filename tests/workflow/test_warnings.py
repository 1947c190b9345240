"""Whatever a result warns of reaches the terminal, the report and the exports that rest on it."""

import json
import re
import shutil

import netCDF4
from support.commands import gravcal, write_config

from gravcal.configuration.config import load_config
from gravcal.pipeline.plans.planning import make_plan


def test_a_warning_of_each_stage_is_shown(demo, tmp_path):
    config = shutil.copytree(demo, tmp_path / "demo") / "config.yaml"
    results = config.parent / "results"
    outputs = {job.stage: job.outputs[0] for job in make_plan(load_config(config)).jobs if job.outputs[0][-3:] == ".nc"}
    assert {"derivative", "windows", "density", "drops"} <= outputs.keys()
    for stage, output in outputs.items():
        with netCDF4.Dataset(results / output, "a") as file:
            file.warnings = json.dumps([f"A doubt of {stage}."])
    # The report that is on the shelf has the same recipe.
    shutil.rmtree(results / ".gravcal" / "reports", ignore_errors=True)
    printed = gravcal("run", config, "--force", "report").stdout
    page = (results / "report/index.html").read_text("utf-8")
    assert [stage for stage in outputs if printed.count(f"A doubt of {stage}.") != 1] == []
    assert [stage for stage in outputs if f"A doubt of {stage}." not in page] == []

    gravcal("export", config, "--format", "csv", "--step", 60, "--start", "2003-12-01", "--output", tmp_path / "out")
    (header,) = (path.read_text()[:5000] for path in (tmp_path / "out").iterdir())
    assert "A doubt of standard." in header
    assert "A doubt of density." not in header


def test_a_density_that_is_all_left_out_says_why(shared_cases, tmp_path):
    """A real orbit, with a mass that is a hundred times too large."""
    for path in [shared_cases / "density/allnan.yaml", *(shared_cases / "density").glob("GFZOP*")]:
        shutil.copyfile(path, tmp_path / path.name)
    assert "Density is left out where" in gravcal("run", tmp_path / "allnan.yaml", "--until", "density").stdout


def test_a_sound_real_density_run_says_little_and_a_rerun_says_why(shared, tmp_path):
    satellite = {"orbit": str(shared / "swarm_month/*.sp3.gz"), "attitude": "nadir", "spacecraft": "swarm"}
    satellites = {"swarm-a": satellite | {"calibrate": "model", "density": True}}
    config = write_config(tmp_path, {"period": {"start": "2019-09-26", "end": "2019-09-28"}, "satellites": satellites})
    printed, page = gravcal("run", config).stdout, (tmp_path / "results/report/index.html").read_text("utf-8")
    (warning,) = re.findall("  ! (.*)", printed)
    assert "The gravity field" in warning
    assert "files lie past the period's end, up to 2019-09-30" in printed
    assert "2 notes in the report, on the nominal attitude, weak drag." in printed
    assert "The attitude is nominal (nadir" in page.partition('<div class="notes">')[2]
    assert not re.search("[yz] scale|scale [yz]", printed + page.partition("<nav>")[0])

    write_config(tmp_path, {"period": {"start": "2019-09-26", "end": "2019-09-27"}, "satellites": satellites})
    printed = gravcal("run", config, "-n").stdout
    assert (printed.count("its last day changed from 2019-09-28 to 2019-09-27"), printed.count("report_parts")) == (
        2,
        1,
    )

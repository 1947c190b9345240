"""A stage's declaration is all that the planner needs. The stages here are made up, and borrow real scripts' names."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from support.commands import REPOSITORY
from support.small_mission import KINDS

from gravcal.configuration.config import config_from
from gravcal.errors import ConfigError
from gravcal.pipeline.declarations.declaration import Read, SatelliteStage
from gravcal.pipeline.declarations.stages import DECLARED
from gravcal.pipeline.plans import satellite_jobs
from gravcal.pipeline.plans.orders import issue_orders
from gravcal.pipeline.plans.planning import make_plan
from gravcal.pipeline.records.layout import order_file
from gravcal.pipeline.running.job import Job
from gravcal.pipeline.running.snakefile_entry import check_reads
from gravcal.sampling.series import series, vector_variable
from gravcal.simulation.files import write_mission
from gravcal.simulation.scenario import Scenario
from gravcal.store import write_result

HOUR_S = 3600.0


@pytest.fixture
def plan_with(made_once, tmp_path, monkeypatch):
    """Plans the last day of October and the first of November: ingest, readouts, and the stages given."""
    data = made_once("month-end", lambda folder: write_mission(Scenario(start="2003-10-31", days=2), folder / "data"))

    def plan(*stages):
        monkeypatch.setattr(satellite_jobs, "SATELLITE_STAGES", (DECLARED["ingest"], DECLARED["readouts"], *stages))
        settings = {
            "results": tmp_path,
            "period": {"start": "2003-10-31", "end": "2003-11-01"},
            "satellites": {"sat": {kind: f"data/{kind}" for kind in KINDS}},
        }
        return make_plan(config_from(settings, data))

    return plan


def monthly(*reads):
    return SatelliteStage(name="windows", writes=["{satellite}/new/{month}.nc"], reads=reads)


def november(plan):
    return next(job for job in plan.jobs if job.outputs == ["sat/new/2003-11.nc"])


def needs(job):
    return {role: [source.outputs[0] for source in sources] for role, sources in job.needs.items()}


WHOLE = SatelliteStage(name="trend", writes=["{satellite}/whole.nc"], reads=[Read("readouts")])


def test_each_read_has_its_own_margin(plan_with):
    without = november(plan_with(monthly(Read("ingest"), Read("readouts"))))
    job = november(plan_with(monthly(Read("ingest"), Read("readouts", margin_s=3 * HOUR_S))))
    assert needs(job) == {
        "ingest": ["sat/ingest/2003-11.nc"],
        "readouts": ["sat/readouts/2003-10.nc", "sat/readouts/2003-11.nc"],
    }
    assert job.recipe["inputs"].keys() - without.recipe["inputs"].keys() == {"ACC1B_2003-10-31_A_02.dat"}


@pytest.mark.parametrize("other", [Read("ingest", margin_s=9 * HOUR_S), Read("trend")])
def test_another_margin_is_another_result(plan_with, other):
    """Also where a wider margin, or the whole period, is read anyway."""
    first, again, wider = (
        november(plan_with(WHOLE, monthly(other, Read("readouts", margin_s=hours * HOUR_S)))).fingerprint
        for hours in (2, 2, 3)
    )
    assert first == again != wider


def test_a_script_gets_what_is_declared(plan_with, tmp_path):
    reads = Read("readouts", margin_s=lambda case: (2 * HOUR_S, 0)), Read("trend"), Read("ingest", when=lambda _: False)
    plan = plan_with(WHOLE, monthly(*reads))
    issue_orders(plan, plan.jobs)
    hours = np.arange("2003-10-31", "2003-11-02", dtype="datetime64[h]").astype("datetime64[ns]")
    for source, time in zip(november(plan).sources, (hours[:24], hours[24:], hours), strict=True):
        stored = series(time, {"acceleration": vector_variable(np.zeros((len(time), 3)), "zero")}, "Zeros", "GCRF")
        write_result(stored, tmp_path / source.outputs[0], {"fingerprint": source.fingerprint})

    job = Job(tmp_path / order_file("sat/new/2003-11.nc"))
    np.testing.assert_array_equal(job.read("readouts")["time"], hours[22:])
    np.testing.assert_array_equal(job.trimmed(job.optional("readouts"))["time"], hours[24:])
    np.testing.assert_array_equal(job.read("trend")["time"], hours)
    assert job.optional("ingest") is None


def test_a_stage_over_the_whole_period_reads_every_month(plan_with):
    (job,) = (job for job in plan_with(WHOLE).jobs if job.stage == "trend")
    assert needs(job) == {"readouts": ["sat/readouts/2003-10.nc", "sat/readouts/2003-11.nc"]}


def test_a_read_of_a_stage_that_does_not_run_is_refused(plan_with):
    with pytest.raises(LookupError, match="windows reads trend"):
        plan_with(replace(WHOLE, when=lambda case: False), monthly(Read("trend")))


def test_a_rule_must_name_what_its_stage_reads():
    check_reads("derivative", ["ingest"])
    with pytest.raises(ValueError, match=r"rule derivative names \['static'\].*\['ingest'\]"):
        check_reads("derivative", ["static"])


def test_each_stage_has_a_rule_and_a_script():
    lines = [line for path in REPOSITORY.glob("rules/*.smk") for line in path.read_text().splitlines()]
    assert {line[5:-1] for line in lines if line.startswith("rule ")} == DECLARED.keys()
    assert {path.stem for path in REPOSITORY.glob("scripts/**/*.py")} == DECLARED.keys()


def test_no_name_of_a_users_can_collide_with_a_stages_folder():
    satellite = {"orbit": "a", "attitude": "b"}
    for stage in DECLARED.values():
        folder = stage.writes[0].removeprefix("{satellite}/").split("/")[0]
        if "{" not in folder:
            names = {"satellites": {folder: satellite}}
            if stage.writes[0].startswith("{satellite}"):
                names = {"satellites": {"sat": satellite}, "gravity": {"models": {folder: {}}}}
            with pytest.raises(
                ConfigError, match="must start with a letter" if folder[0] == "." else "taken by another folder"
            ):
                config_from(names | {"period": {"start": "2003-01-01", "end": "2003-01-01"}})


def test_the_snakefile_loads_nothing_heavy():
    code = "import sys, gravcal.pipeline.running.snakefile_entry; print({'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"

"""The generic profile, with a script in the place of a scheduler. The tests of installs send the demo through it."""

import pytest
from support.commands import refusal
from support.runs import (
    AWKWARD_NAME,
    COMPARISON,
    checkout_in,
    small_config,
    snakemake,
    stored,
)
from support.scheduler import Scheduler

pytestmark = pytest.mark.cluster


@pytest.fixture
def submitted(tmp_path, monkeypatch):
    scheduler = Scheduler(tmp_path)
    for name, value in scheduler.environment.items():
        monkeypatch.setenv(name, value)
    return scheduler.submitted


def test_jobs_of_plain_snakemake_do_not_plan_again(tmp_path, submitted):
    config = small_config(tmp_path / AWKWARD_NAME)
    results = config.parent / "results"
    snakemake("--configfile", config, "--profile", "config/profiles/generic", cwd=checkout_in(tmp_path / "checkout"))
    assert [rule for rule, *_ in submitted()] == ["comparisons", "report_parts", "report"]
    assert list(map(str, stored(results))) == [COMPARISON]
    # Planning writes the schedule, so a plan made by the second job would be younger than the first one's result.
    assert (results / ".gravcal" / "schedule.json").stat().st_mtime < (results / COMPARISON).stat().st_mtime


def test_a_jobs_own_message_reaches_the_user(tmp_path, submitted):
    config = small_config(tmp_path / AWKWARD_NAME)
    (config.parent / "comparison" / "observations.csv").write_text("gravimeter,station,g,u\nFG5-1,AG,none,2\n")
    assert "observations.csv, line 2" in refusal("run", config, "--profile", "generic")
    assert len(submitted()) == 1


def test_a_path_that_a_job_script_would_expand_is_refused(tmp_path, submitted):
    assert "cannot take '$'" in refusal("run", small_config(tmp_path / "in $HOME"), "--profile", "generic")


def test_the_submit_command_is_asked_for(tmp_path, monkeypatch):
    monkeypatch.delenv("GRAVCAL_SUBMIT", raising=False)
    assert "GRAVCAL_SUBMIT" in refusal("run", small_config(tmp_path), "--profile", "generic")

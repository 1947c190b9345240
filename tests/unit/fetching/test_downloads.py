"""Whatever a server does, a file has its name only if it is whole and right."""

import gzip
import threading
import time
from datetime import date

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.archive_server import ERROR_PAGE, graz_path, small_orbit
from support.mission_files import epochs, groops, quaternions

from gravcal.fetching.downloads import Downloader, State
from gravcal.fetching.request import Request
from gravcal.formats.files.source import expand

DAY = "2003-11-25"
PATH, ORBIT = graz_path("GRACE-1", "kinematicOrbit", DAY), small_orbit(DAY)
QUARTER = len(ORBIT) // 4


def orbits_wanted(archives, folder, last=25):
    request = Request("GRACE-A", date(2003, 11, 25), date(2003, 11, last), folder)
    return [file for file in request.wanted(archives.roots) if file.product.holds == ("orbit",)]


@pytest.fixture
def get(archives, tmp_path):
    """Fetches the day's orbit past these faults. Returns the outcome, and the offsets that were asked for."""
    archives.files[PATH] = ORBIT

    def fetch(*faults, folder=tmp_path, **options):
        archives.faults[PATH], archives.asked[:] = list(faults), []
        (outcome,) = Downloader(first_wait_s=0, **options).outcomes(orbits_wanted(archives, folder))
        return outcome, [offset for _, offset in archives.asked]

    return fetch


def visible(folder):
    return [path for path in folder.rglob("*") if path.is_file() and ".fetch" not in path.parts]


@pytest.mark.parametrize(
    ("faults", "offsets"),
    [
        ([], [0]),
        ([500, 503, 429], [0, 0, 0, 0]),
        ([ERROR_PAGE, b"", b"Too many users"], [0, 0, 0, 0]),
        (["labelled as encoded"], [0]),
        (["cut", "cut"], [0, QUARTER, 2 * QUARTER]),
        (["cut", ERROR_PAGE, 502], [0, QUARTER, QUARTER, QUARTER]),
        (["cut", "no ranges"], [0, QUARTER]),
        (["cut", "wrong range"], [0, QUARTER, 0]),
        (["cut unannounced"], [0, 0]),
        (["chunks"], [0]),
        (["cut chunks"], [0, 1000]),
    ],
)
def test_a_passing_fault_is_outlasted(get, monkeypatch, faults, offsets):
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    outcome, asked = get(*faults)
    assert (outcome.state, asked) == (State.DOWNLOADED, offsets)
    assert outcome.path.read_bytes() == ORBIT


def test_time_outs_are_outlasted(get):
    outcome, asked = get("silence", "stall", timeout_s=0.5)
    assert outcome.path.read_bytes() == ORBIT
    assert asked[:2] == [0, 0]
    assert QUARTER in asked


def test_a_cut_that_brings_more_of_the_file_costs_no_retry(get):
    assert get("cut", "cut", "cut", retries=0)[0].path.read_bytes() == ORBIT


def test_the_waits_double_and_heed_the_server(archives, tmp_path, monkeypatch):
    waits = []
    monkeypatch.setattr(time, "sleep", waits.append)
    archives.faults[PATH] = [503, 429, 503, 503, 503]
    (outcome,) = Downloader().outcomes(orbits_wanted(archives, tmp_path))
    assert (outcome.state, outcome.reason) == (State.FAILED, "the server answered with status 503")
    # Up to half a second is added at random.
    assert waits == pytest.approx([1.25, 7, 4.25, 8.25], rel=0, abs=0.25)


@pytest.mark.parametrize(
    ("until", "wait_s"),
    [
        ("Sun, 06 Nov 1994 08:50:07 GMT", 30),
        ("Sun Nov  6 08:50:17 1994", 40),
        ("Sun, 06 Nov 1994 08:00:00 GMT", 0),
        ("soon", 0),
    ],
)
def test_a_date_to_try_again_is_read_on_the_servers_clock(get, monkeypatch, until, wait_s):
    waits = []
    monkeypatch.setattr(time, "sleep", waits.append)
    assert get({"Date": "Sun, 06 Nov 1994 08:49:37 GMT", "Retry-After": until})[0].state is State.DOWNLOADED
    assert waits == [wait_s]


@pytest.mark.parametrize("empty", [b"groops instrument version=20200123\n# EMPTY\n 0 1\n 0\n", groops(-6)])
def test_a_day_without_epochs_is_missing(get, tmp_path, empty):
    outcome, asked = get(gzip.compress(empty))
    assert (outcome.state, asked, visible(tmp_path)) == (State.MISSING, [0], [])


def test_the_day_that_groops_wrote_empty_is_missing(get, shared_cases):
    assert get(gzip.compress((shared_cases / "groops_forms/empty_day.txt").read_bytes()))[0].state is State.MISSING


@pytest.mark.parametrize(
    ("answer", "reason", "tries"),
    [
        (403, "status 403", 1),
        (ERROR_PAGE, "a web page", 5),
        (gzip.compress(ERROR_PAGE), "a web page", 2),
        (ORBIT[:-20], "truncated", 2),
        (ORBIT[:-6] + bytes(6), "damaged", 2),
        (small_orbit("2003-11-26"), "holds 2003-11-26, not 2003-11-25", 2),
        (gzip.compress(groops(-7, (epochs(9), quaternions(9)))), "holds no orbit", 2),
    ],
    ids=["forbidden", "page", "packed page", "cut", "checksum", "another day", "another product"],
)
def test_a_wrong_file_never_gets_the_name(get, tmp_path, answer, reason, tries):
    outcome, asked = get(*[answer] * 5)
    assert (outcome.state, len(asked), visible(tmp_path)) == (State.FAILED, tries, [])
    assert reason in outcome.reason


def test_a_missing_day_is_asked_for_once(get, tmp_path):
    outcome, asked = get(404)
    assert (outcome.state, asked, visible(tmp_path)) == (State.MISSING, [0], [])


def test_a_later_fetch_goes_on_where_one_stopped(get, tmp_path):
    assert get("cut", 503, retries=0)[0].state is State.FAILED
    assert visible(tmp_path) == []
    outcome, asked = get()
    assert (outcome.path.read_bytes(), asked) == (ORBIT, [QUARTER])
    assert expand([tmp_path]) == [outcome.path]


def test_a_file_that_changed_on_the_server_is_not_spliced(get, archives):
    get("cut", 503, retries=0)
    archives.files[PATH] = newer = gzip.compress(gzip.decompress(ORBIT).replace(b"TEST", b"A NEWER SOLUTION"))
    assert get()[0].path.read_bytes() == newer


def test_what_is_there_is_skipped_unless_it_is_damaged(get):
    path = get()[0].path
    outcome, asked = get()
    assert (outcome.state, asked) == (State.PRESENT, [])
    path.write_bytes(ORBIT[:100])
    outcome, _ = get(404)
    assert outcome.state is State.FAILED
    assert "delete it" in outcome.reason
    assert path.read_bytes() == ORBIT[:100]
    assert get()[0].path.read_bytes() == ORBIT


def test_files_come_at_once(archives, tmp_path):
    together = threading.Barrier(3, timeout=30)
    for day in ("2003-11-25", "2003-11-26", "2003-11-27"):
        path = graz_path("GRACE-1", "kinematicOrbit", day)
        archives.files[path], archives.faults[path] = small_orbit(day), [lambda: (together.wait(), None)[1]]
    outcomes = Downloader(retries=0).outcomes(orbits_wanted(archives, tmp_path, last=27))
    assert [outcome.state for outcome in outcomes] == [State.DOWNLOADED] * 3


def test_an_archive_that_never_answers_is_given_up(archives, tmp_path):
    wanted = orbits_wanted(archives, tmp_path, last=30) * 2
    for file in wanted:
        archives.faults[file.sources[0].url.removeprefix(archives.address)].append("silence")
        archives.files[file.sources[0].url.removeprefix(archives.address)] = ORBIT
    reasons = [outcome.reason for outcome in Downloader(at_once=1, retries=0, timeout_s=0.05).outcomes(wanted)]
    assert reasons == ["no answer within 0.05 s"] * 6 + ["not tried, as the archive 'graz' does not answer"] * 6


_FAULTS = [404, 403, 500, ERROR_PAGE, b"", ORBIT[:99], "cut", "cut unannounced", "no ranges", "wrong range", None]


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(faults=st.lists(st.sampled_from(_FAULTS), max_size=6), retries=st.integers(0, 3))
def test_after_any_faults_the_file_is_right_or_absent(get, tmp_path_factory, faults, retries):
    folder = tmp_path_factory.mktemp("faults")
    outcome, _ = get(*faults, folder=folder, retries=retries)
    assert [path.read_bytes() for path in visible(folder)] == [ORBIT] * (outcome.state is State.DOWNLOADED)
    assert get(folder=folder)[0].path.read_bytes() == ORBIT

"""What a run says: one message for a cause, the gravest first, and nothing that is lost on the way."""

import ast
import json
import re

import pytest
from support.commands import REPOSITORY

from gravcal.causes import CAUSES, Kind, messages_of
from gravcal.pipeline.plans.reasons import differences
from gravcal.pipeline.plans.recipes import PlannedJob

WEAK = "The {} scale is weakly determined (±0.3)."
SLIP = "On 2003-{}-02 the satellite does not face the Earth."


def result(*texts, **more):
    return {"warnings": json.dumps(texts), **more}


def said(*results):
    return [(message.kind, message.texts) for message in messages_of(results)]


def test_months_and_axes_of_one_cause_are_one_message_and_the_gravest_is_first():
    months = [result("The attitude is nominal.", *map(WEAK.format, "yz"), SLIP.format(month)) for month in (10, 11)]
    assert said(*months, result("The x scale is 961, far from 1.")) == [
        (Kind.WARNING, ["The x scale is 961, far from 1."]),
        (Kind.WARNING, [SLIP.format(10), SLIP.format(11)]),
        (Kind.WARNING, [WEAK.format("y"), WEAK.format("z")]),
        (Kind.NOTE, ["The attitude is nominal."]),
    ]


def test_things_whose_names_differ_by_a_digit_are_each_named():
    skipped = [result(skipped_files=json.dumps([f"day{day}.sp3: is cut"])) for day in (1, 2)]
    assert len(said(result("FG5-101 is far off.", "FG5-102 is far off."), *skipped)) == 4


def test_a_density_run_is_spared_y_and_z():
    trend = result(WEAK.format("z"), "The x scale is 0.01, far from 1.")
    assert said(trend, result(measured_by="orbit")) == [(Kind.WARNING, ["The x scale is 0.01, far from 1."])]
    assert said(trend, result(measured_by="accelerometer"))[1] == (Kind.NOTE, [WEAK.format("z")])


def test_every_pattern_is_made_of_words_that_a_stage_writes():
    """A sentence that is reworded would become a warning, whatever its cause."""
    trees = (ast.parse(path.read_text()) for path in REPOSITORY.glob("src/**/*.py") if path.name != "causes.py")
    texts = " ".join(str(node.value) for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant))
    for cause in CAUSES:
        pieces = re.split(r"\\\w\+?|\[\w+\]|\b[xyz]\b|[^\w ,'-]", cause.pattern)
        assert [piece for piece in pieces if piece.strip() not in texts] == []


TIMES = [f"2003-11-{day:02}T12:00:00" for day in range(1, 9)]


@pytest.mark.parametrize(
    ("was", "becomes", "reason"),
    [
        (TIMES[:-1], TIMES, 'key gained "2003-11-08T12:00:00"'),
        (
            TIMES,
            [*TIMES[:-1], "2004-01-01T00:00:00.000000000"],
            'key[7] changed from "2003-11-08T12:00:00" to "2004-01-01"',
        ),
        ([{"name": "a" * 70, "area": 1}], [{"name": "a" * 70, "area": 2}], "key[0].area changed from 1 to 2"),
        ("a" * 90 + "b", "a" * 90 + "c", f'key changed from ...{"a" * 20}b" to ...{"a" * 20}c"'),
    ],
)
def test_a_reruns_reason_shows_what_differs(was, becomes, reason):
    old, new = ({"stages": {"trend": {"code": "", "settings": {"key": value}}}} for value in (was, becomes))
    assert list(differences(PlannedJob("trend", "sat", ["trend.nc"], new), old)) == [reason]

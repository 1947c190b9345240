"""Which edges begin and end one thing."""

import numpy as np
import pytest
from support.flights import at

from gravcal.accelerometer.events.pairing import between_edges, paired
from gravcal.orbit.events import Event, Kind


def edge(second, size, score=50.0):
    return Event(Kind.STEP, at(second), at(second), np.array(size, float), np.full(3, 1e-9), score)


@pytest.mark.parametrize("seed", range(5))
def test_pulses_of_different_sizes_are_told_apart_however_they_overlap(seed):
    random = np.random.default_rng(seed)
    seconds, sizes = np.sort(random.choice(50000, (20, 2), False)), random.normal(0, 1e-6, (21, 3))
    edges = [edge(*own) for (a, b), size in zip(seconds, sizes, strict=False) for own in ((a, size), (b, -size))]
    pairs, alone = paired([*edges, lone := edge(60000, sizes[-1])], 1e5)
    assert alone == [lone]
    pulses = [between_edges(*pair) for pair in pairs]
    assert {(own.start, own.end) for own in pulses} == {(at(a), at(b)) for a, b in seconds}


def test_equal_pulses_each_end_before_the_next_begins():
    edges = [edge(1000 * k + 300 * end, [1e-6 * (1 - 2 * end), 0, 0]) for k in range(30) for end in range(2)]
    assert {between_edges(*pair).length_s for pair in paired(edges, 1e5)[0]} == {300}


def test_edges_stay_alone_if_both_are_faint_or_they_lie_too_far_apart():
    assert paired([edge(0, [1e-8, 0, 0], 4), edge(100, [-1e-8, 0, 0], 4)], 1e5)[0] == []
    assert paired([edge(0, [1e-8, 0, 0]), edge(100, [-1e-8, 0, 0], 4)], 99)[0] == []
    assert len(paired([edge(0, [1e-8, 0, 0]), edge(100, [-1e-8, 0, 0], 4)], 1e5)[0]) == 1

"""What a faulty instrument makes of its readouts."""

import numpy as np

from gravcal.arrays import Bools, Floats, Times
from gravcal.earth.timescales import SECOND
from gravcal.simulation.randomness import generator
from gravcal.simulation.scenario import Fault, Outage, Scenario


def during(time: Times, *spans: Fault | Outage) -> Bools:
    found = np.zeros(len(time), bool)
    for span in spans:
        found |= (time >= np.datetime64(span.start, "ns")) & (time < np.datetime64(span.end, "ns"))
    return found


def recorded(scenario: Scenario, time: Times, readouts: Floats) -> tuple[Times, Floats, Bools]:
    """The time stamps, the readouts with their faults, and where the instrument is on."""
    readouts, highest = readouts.copy(), readouts.max(axis=0)
    for fault in scenario.faults:
        if not (rows := np.flatnonzero(during(time, fault))).size:
            continue
        if fault.kind == "burst":
            random = generator(scenario.seed, f"burst {fault.start}", time[rows[0]])
            readouts[rows] += fault.size * random.standard_normal((len(rows), 3))
        else:
            readouts[rows] = readouts[rows[0]] if fault.kind == "frozen" else highest + fault.size
    return time + scenario.readout_lag_s * SECOND, readouts, ~during(time, *scenario.outages)

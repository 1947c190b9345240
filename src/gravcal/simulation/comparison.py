"""A simulated comparison of absolute gravimeters."""

from pathlib import Path

import numpy as np

from gravcal.atomic import write_text

_REFERENCE_UGAL = {
    "P1": 980_964_102.3,
    "P2": 980_964_110.8,
    "P3": 980_964_096.1,
    "P4": 980_964_121.5,
    "P5": 980_964_088.9,
}
# Name: declared uncertainty and bias in µGal, and whether it is in the key comparison.
_GRAVIMETERS = {
    "FG5X-901": (2.0, 1.1, True),
    "FG5X-902": (2.2, -1.9, True),
    "FG5-903": (2.4, 0.4, True),
    "FG5-904": (2.6, 2.7, True),
    "FG5-905": (2.5, -2.4, False),
    "FG5X-906": (1.9, 0.8, False),
    "A10-907": (6.0, -5.2, False),
}
_CORRELATION = 0.75


def write_example(folder: Path) -> tuple[dict, dict]:
    """Write a comparison's CSV. Returns its entry for the config, and the truth in µGal."""
    random = np.random.default_rng(2018)
    stations, lines = list(_REFERENCE_UGAL), ["gravimeter,station,g (µGal),u (µGal),key"]
    for index, (name, (sigma, bias, key)) in enumerate(_GRAVIMETERS.items()):
        for step in (0, 1, 3):
            station = stations[(index + step) % len(stations)]
            value = _REFERENCE_UGAL[station] + bias + random.normal(0, sigma * np.sqrt(1 - _CORRELATION))
            lines.append(f"{name},{station},{value:.1f},{sigma},{'yes' if key else 'no'}")
    write_text(folder / "comparison" / "observations.csv", "\n".join(lines) + "\n")

    # No comparison sees the key gravimeters' mean bias: the reference values are defined to hold it.
    sigmas, biases, keys = np.array(list(_GRAVIMETERS.values())).T
    level = float(np.average(biases, weights=keys / sigmas**2))
    truth = {
        "reference_value": {name: value + level for name, value in _REFERENCE_UGAL.items()},
        "doe": {name: bias - level for name, (_, bias, _) in _GRAVIMETERS.items()},
    }
    return {"observations": "comparison/observations.csv", "correlation": _CORRELATION, "named_solutions": True}, truth

"""Eight ways to evaluate one comparison, each a single step from another.

KC: only the key gravimeters enter the constraint; ALL: every one does. n: equal weights; w: weighted; h: harmonised
uncertainties; o: outliers removed; L1: the weighted L1 norm.
"""

from gravcal.comparison.network import Network
from gravcal.comparison.settings import ComparisonSettings
from gravcal.comparison.solution import Solution, adjust

HARMONISED_UGAL = 2.4
# Name: the solution it is compared with, group, constraint, harmonised, outliers removed.
STEPS = {
    "KC_n": ("", "key", "equal", False, False),
    "KC_w": ("KC_n", "key", "weighted", False, False),
    "KC_wh": ("KC_w", "key", "weighted", True, False),
    "KC_who": ("KC_wh", "key", "weighted", True, True),
    "ALL_who": ("KC_who", "all", "weighted", True, True),
    "ALL_who_L1": ("ALL_who", "all", "weighted-l1", True, True),
    "ALL_wh": ("ALL_who", "all", "weighted", True, False),
    "ALL_w": ("ALL_wh", "all", "weighted", False, False),
}


def named_solutions(network: Network, settings: ComparisonSettings) -> dict[str, Solution]:
    """Without key gravimeters, the KC solutions take them all."""
    solutions = {}
    for name, (_, group, constraint, harmonised, outliers) in STEPS.items():
        changes = {
            "group": group if network.has_key_group else "all",
            "constraint": constraint,
            "harmonise_ugal": (settings.harmonise_ugal or HARMONISED_UGAL) if harmonised else None,
            "outliers": outliers,
        }
        solutions[name] = adjust(network, settings.model_copy(update=changes))
    return solutions

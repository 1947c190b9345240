"""The effects that the fit of the period has. The solver knows nothing of them but this list."""

from gravcal.accelerometer.period_fitting.effects.bias import Bias
from gravcal.accelerometer.period_fitting.effects.continuity import Continuity
from gravcal.accelerometer.period_fitting.effects.cross_scales import CrossScales
from gravcal.accelerometer.period_fitting.effects.fine_bias import FineBias
from gravcal.accelerometer.period_fitting.effects.jumps import Jumps
from gravcal.accelerometer.period_fitting.effects.model_errors import ModelErrors
from gravcal.accelerometer.period_fitting.effects.orbit_offsets import Offsets
from gravcal.accelerometer.period_fitting.effects.periodic import PeriodicMisfit
from gravcal.accelerometer.period_fitting.effects.restarts import Restarts
from gravcal.accelerometer.period_fitting.effects.scales import Scales
from gravcal.accelerometer.period_fitting.effects.scatter import ExcessScatter
from gravcal.accelerometer.period_fitting.effects.seen_changes import SeenChanges
from gravcal.accelerometer.period_fitting.effects.temperature import Temperature
from gravcal.accelerometer.period_fitting.effects.unresolved import UnresolvedVariation
from gravcal.accelerometer.period_fitting.hooks.model import Modelled

EFFECTS: list[type[Modelled]] = [
    Bias,
    Jumps,
    SeenChanges,
    FineBias,
    Scales,
    Restarts,
    CrossScales,
    ModelErrors,
    PeriodicMisfit,
    Temperature,
    Offsets,
    UnresolvedVariation,
    ExcessScatter,
    Continuity,
]

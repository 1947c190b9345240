"""Sort what a run's results say by its cause: what needs the user's action, what was found, and what is only a note.

Stages store plain sentences, and so did every release. A sentence that is not listed here is a warning.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any

from gravcal.stored_warnings import no_density_warnings, warnings_in


class Kind(Enum):
    WARNING = "needs the user's action, or a look at the inputs"
    FINDING = "is part of the result, and has been dealt with"
    NOTE = "says how the result was made"


@dataclass(frozen=True)
class Cause:
    topic: str
    pattern: str
    kind: Kind = Kind.WARNING
    of_calibration: bool = False
    """Whether it is about bias and scale alone. Density from the orbit delivers neither."""
    beside_density: Kind | None = None
    """Its kind in a density run, if that is another."""


_UNLISTED = Cause("", "(?!)")
CAUSES = (
    Cause("no density", "No epoch has a density"),
    Cause("months without a calibration", "The readouts of .* are not calibrated", of_calibration=True),
    Cause("an implausible x scale", r"The x scale is \S+, far from 1"),
    Cause("an implausible scale", r"The [xyz] scale is \S+(, far from 1| ± \S+ where)", of_calibration=True),
    Cause("an implausible density", "Density is (typically|left out where a revolution's mean)"),
    Cause("failed fits", "The fit fails"),
    Cause("the per-axis method", "The per-axis method's sigmas|With the per-axis method"),
    Cause("a wrong model", "The (readouts|orbit) and the modelled forces disagree", of_calibration=True),
    _UNLISTED,
    Cause("forces that nothing explains", "The orbit (shows a force|contradicts the readouts)"),
    Cause("suspected jumps", r"The [xyz] bias seems to jump", of_calibration=True),
    Cause("a coarse orbit", "The orbit is too coarse to give the x scale", of_calibration=True),
    Cause("a weak x scale", "The x scale is weakly determined", of_calibration=True),
    Cause("a misfit once a revolution", r"On [xyz], .* recur once a revolution", of_calibration=True),
    Cause("the gravity field's degree", "The gravity field .* is used to degree"),
    Cause("the gravity field's age", "The gravity field .* far from the period"),
    Cause(
        "weak y and z scales",
        "The [yz] scale is weakly determined|The orbit is too coarse to give the [yz] scale",
        of_calibration=True,
        beside_density=Kind.NOTE,
    ),
    Cause("simulated data", "These data are simulated", Kind.FINDING),
    Cause("an unresolved pattern", "The pattern round a revolution is MSIS's", Kind.FINDING),
    Cause("density lost to weak drag", "Density is left out where drag is too weak", Kind.FINDING),
    Cause("density lost to a force", r"Density is left out from \d", Kind.FINDING),
    Cause("measured manoeuvres", "The satellite makes a manoeuvre .* The readouts measured", Kind.FINDING),
    Cause("manoeuvres", "The satellite makes a manoeuvre", Kind.FINDING),
    Cause("jumps", "The [xyz] bias jumps by|In all, the bias jumps", Kind.FINDING, of_calibration=True),
    Cause("restarts", "The instrument was off around", Kind.FINDING),
    Cause("relaxations", "The bias relaxes from .* The calibration follows it", Kind.FINDING),
    Cause("a rough bias", "The x bias is rough .* The orbit corrects it", Kind.FINDING),
    Cause("a fast drift", "The [xyz] bias drifts by far more", Kind.FINDING, of_calibration=True),
    Cause("large joins of the orbit", "The orbit has large joins", Kind.FINDING),
    Cause("steps of the orbit", "The orbit steps inside a file", Kind.FINDING),
    Cause("the nominal attitude", "The attitude is nominal", Kind.NOTE),
    Cause("weak drag", "Drag is weak", Kind.NOTE),
    Cause("y and z from the orbit alone", "The orbit alone gives [yz] to", Kind.NOTE, of_calibration=True),
    Cause("widened sigmas", "The windows scatter more than their sigmas say", Kind.NOTE, of_calibration=True),
    Cause("a wandering bias", "The [xyz] bias wanders about its model", Kind.NOTE, of_calibration=True),
    Cause("a lower degree of the bias", "From .* there are few windows", Kind.NOTE, of_calibration=True),
    Cause("noisy days", "The orbit is over twice as noisy as usual", Kind.NOTE),
    Cause("the model weighted down", "The modelled forces disagree with readouts and orbit", Kind.NOTE),
    Cause("bridged values of F10.7", r"F10\.7 of \S+ is ", Kind.NOTE),
    Cause("final means of F10.7", "The built-in table's final 81-day means", Kind.NOTE),
    Cause("predicted nutation", "The Earth's pole and rotation are observed, but", Kind.NOTE),
    Cause(
        "unused parts of input files", ".*: (its covariances are not used|the states outside its useable)", Kind.NOTE
    ),
)
"""The gravest first. The first whose pattern a sentence starts with is its cause."""


@dataclass
class Message:
    cause: Cause
    kind: Kind
    texts: list[str]
    """The first stands for all."""


def messages_of(results: Iterable[Mapping[str, Any]], most_skipped_files: int | None = None) -> list[Message]:
    """One for each cause, the gravest first, from the global attributes of one owner's results."""
    results = list(results)
    sources = {own["measured_by"] for own in results if "measured_by" in own}
    said = [no_density_warnings(results), *(warnings_in([{"warnings": own.get("warnings", "[]")}]) for own in results)]
    said.append(warnings_in(({"skipped_files": own.get("skipped_files", "[]")} for own in results), most_skipped_files))
    messages: dict[object, Message] = {}
    seen: set[str] = set()
    for texts in said:
        shapes: list[str] = []
        for text in (text for text in texts if text not in seen):
            seen.add(text)
            cause = next((cause for cause in CAUSES if re.match(cause.pattern, text)), _UNLISTED)
            if cause.of_calibration and "orbit" in sources:
                continue
            # Another month says the same with other numbers. Within one result, each is a thing of its own.
            shapes.append(re.sub(r"[\d.,]+", "", text))
            key = (shapes[-1], shapes.count(shapes[-1])) if cause is _UNLISTED else cause
            kind = cause.beside_density if sources and cause.beside_density else cause.kind
            messages.setdefault(key, Message(cause, kind, [])).texts.append(text)
    return sorted(messages.values(), key=lambda message: CAUSES.index(message.cause))

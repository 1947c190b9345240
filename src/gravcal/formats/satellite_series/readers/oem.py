"""The states of a CCSDS Orbit Ephemeris Message (502.0-B, versions 1 to 3)."""

from gravcal.formats.satellite_series.frames import frame_of
from gravcal.formats.satellite_series.readers.ccsds_segments import Message, Segment
from gravcal.formats.satellite_series.series import Series, WrongKindError

_METADATA = ("REF_FRAME", "REF_FRAME_EPOCH", "INTERPOLATION")


def _check(segment: Segment) -> None:
    centre, line = segment.stated("CENTER_NAME")
    if centre.upper() != "EARTH":
        problem = f"the orbit's centre is {centre[:40]}, which gravcal does not handle"
        cure = "Give an orbit about the Earth, with CENTER_NAME = EARTH."
        raise WrongKindError(segment.states.name, problem, cure, line)


def _series(segment: Segment) -> Series:
    label, line = segment.stated("REF_FRAME")
    frame, notes = frame_of(label, segment.states.name, line)
    notes += ("its covariances are not used",) * segment.has_covariances
    series = segment.series("OEM", segment.states.values(), frame, _METADATA)
    if segment.is_predicted(series):
        notes += (
            f"its states after its CREATION_DATE, {segment.created[:19]}, are predictions or simulated: a density or a "
            "calibration from them reflects their maker's force model, and measures nothing",
        )
    return series.noting(*notes)


OEM = Message("OEM", "stateVector", ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"), (6, 9), _check, _series)

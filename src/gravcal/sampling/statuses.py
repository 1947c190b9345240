"""What the calibration's stages say of each epoch, which density reads."""

from enum import IntEnum


class EpochStatus(IntEnum):
    USED = 0
    NO_POSITION = 1
    OUTLIER = 2
    NO_ATTITUDE = 3
    NO_READOUT = 4
    END_OF_STRETCH = 5
    MANOEUVRE = 6


class Support(IntEnum):
    SUPPORTED = 0
    BETWEEN_WINDOWS = 1
    UNSUPPORTED = 2
    BAD_READOUT = 3
    FROZEN = 4
    CLIPPED = 5
    BURST = 6
    SETTLING = 7
    CONTRADICTED = 8
    """By the orbit."""
    MISSED_MANOEUVRE = 9
    OFFSET = 10
    """The readouts leave their course, and the orbit does not."""
    UNDECIDED = 11
    """They leave it too little for the orbit to tell thrust from a fault."""
    FAILED_FIT = 12

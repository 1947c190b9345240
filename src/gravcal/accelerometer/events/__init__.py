"""Thrust and faults: the readouts, the orbit and the user propose spans, and one judge weighs them."""

"""The figures that a report on density opens with."""

"""Reduction of an absolute gravimeter's drops."""

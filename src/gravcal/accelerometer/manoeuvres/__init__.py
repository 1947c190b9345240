"""Manoeuvres: those that are given, and those that the readouts or the orbit show."""

"""Gravitational and surface forces on a satellite."""

"""Modelled non-gravitational accelerations: drag, solar pressure, Earth albedo and infrared."""

"""Fit an orbit: its arc, the equations, its noise and the Kalman filter."""

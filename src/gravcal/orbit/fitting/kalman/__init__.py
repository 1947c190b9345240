"""The compiled Kalman filter and smoother that whiten a window's equations."""

"""The joint method: three axes together, under one model of position noise and force error."""

"""Densities that others have derived or modelled, to set beside ours."""

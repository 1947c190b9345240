"""Time grids, and the filters and averages that work on them."""

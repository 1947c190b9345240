"""What the report and the terminal show of free falls and comparisons."""

"""What the report shows of a satellite."""

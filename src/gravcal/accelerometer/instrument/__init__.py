"""What an accelerometer does wrong, as far as its readouts show it, and what is known of each mission's."""

"""Which input files hold what, and which of them are used."""

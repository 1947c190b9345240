"""Stored results as their readers meet them: found without a config, opened as one, and compared."""

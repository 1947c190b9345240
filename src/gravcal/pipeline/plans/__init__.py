"""Which jobs a config asks for, and which of their results are current."""

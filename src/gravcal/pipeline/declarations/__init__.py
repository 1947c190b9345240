"""What the stages are: what each reads and writes, and what it is set by."""

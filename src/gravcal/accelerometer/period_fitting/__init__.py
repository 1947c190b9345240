"""The fit of the whole period from the windows' stored equations, which is the stage `trend`."""

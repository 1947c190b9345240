"""The fit of one window, which the stage `windows` makes for each."""

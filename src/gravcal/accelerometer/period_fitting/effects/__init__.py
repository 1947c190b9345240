"""One module for each effect in the fit of the period."""

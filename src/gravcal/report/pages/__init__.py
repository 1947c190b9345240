"""How the page is put together, and the look of its figures and tables."""

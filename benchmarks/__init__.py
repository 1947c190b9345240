"""A package, so that the tests find its trials even where an old library has installed `benchmarks` of its own."""

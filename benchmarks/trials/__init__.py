"""Monte Carlo trials through the real stages, which the benchmarks and the tests share."""

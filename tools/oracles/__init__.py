"""Prices from other libraries, which the tests and benchmarks compare ours with."""

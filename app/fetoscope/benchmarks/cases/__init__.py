"""Recordings that are made for the benchmarks."""

"""Recordings with a known truth, from real adults, real noise and the simulator."""

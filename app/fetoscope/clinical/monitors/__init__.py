"""Whose rate each trace of a monitor is."""

"""A review's labour: its observations, its alerts and its other recordings."""

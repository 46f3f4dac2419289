"""A review for other programs."""

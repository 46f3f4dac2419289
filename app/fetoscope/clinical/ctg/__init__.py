"""Read a heart-rate trace as a cardiotocogram, and class it."""

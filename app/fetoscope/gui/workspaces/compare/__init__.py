"""Compare: several methods on one recording."""

"""A recording and what was found in it, as plain immutable values."""

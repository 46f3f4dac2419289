"""The fetal rhythm of a review: its burden, its patterns and its groups of beats."""

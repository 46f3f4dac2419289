"""Find what repeats in the leads, and tell whose each source is."""

"""The averaged beat, its intervals and its trajectory."""

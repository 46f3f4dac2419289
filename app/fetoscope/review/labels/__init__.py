"""People's labels of beats: every person's is kept, and one counts."""

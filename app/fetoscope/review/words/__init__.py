"""A review in words, for the window and the report alike."""

"""Early beats, pauses, runs and their patterns."""

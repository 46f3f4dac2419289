"""Training of the learned parts of the beat engine."""

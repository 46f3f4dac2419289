"""The beat engine: from conditioned leads to the beats of the mother and of each fetus."""

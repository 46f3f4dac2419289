"""What is worked out from a review, for the window and the report alike."""

"""What a person can do to a review, each as a change."""

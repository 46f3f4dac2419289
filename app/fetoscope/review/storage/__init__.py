"""Keep a review on the disk, and find it and its recording again."""

"""Find, judge and remove what repeats in the leads but is no heart."""

"""Labour: observations and the partogram."""

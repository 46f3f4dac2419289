"""From a review's beats and a monitor's channels to its cardiotocogram."""

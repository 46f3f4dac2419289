"""The methods that run a network."""

"""Beat and 3D: the averaged beat and the trajectories."""

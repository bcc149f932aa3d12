"""Trajectories, national and local."""

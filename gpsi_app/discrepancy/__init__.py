"""Gaussian-process models of what the frame model gets wrong, and their solvers."""

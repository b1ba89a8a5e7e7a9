"""Priors, Laplace, TMCMC, prediction and selection."""

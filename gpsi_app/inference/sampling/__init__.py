"""Transitional MCMC."""

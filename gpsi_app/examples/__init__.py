"""Simulated examples, generated from a seed."""

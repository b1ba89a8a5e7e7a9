"""Clocks, gaps and resampling."""

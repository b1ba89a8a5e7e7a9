"""GPSI: Gaussian-process structural identification."""

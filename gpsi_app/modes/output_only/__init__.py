"""Modes from the sensors alone, when the shaking was not measured. Start at `estimator.py`."""

"""Gaps, forecasts and unmeasured motion, with their bands."""

"""Campaigns in the window: one analysis applied to many tests, and what changed between them."""

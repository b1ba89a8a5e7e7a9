"""Repairing one record, with no masses, floors or model, and outside any project."""

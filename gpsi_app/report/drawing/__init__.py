"""Figures and pages, drawn with no display."""

"""Figures, PDF, HTML and tables."""

"""Plots on screen, drawn with pyqtgraph."""

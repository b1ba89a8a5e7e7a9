"""Structural models, behind the one interface of `interface.Structure`."""

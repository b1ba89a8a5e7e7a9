"""Storey stiffness from moment to moment, by equilibrium."""

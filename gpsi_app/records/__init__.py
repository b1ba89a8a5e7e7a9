"""Channels, units, preparation and checks of measured data."""

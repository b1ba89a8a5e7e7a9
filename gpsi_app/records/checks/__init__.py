"""Tests of measured signals for set-up mistakes."""

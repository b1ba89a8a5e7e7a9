"""The GPSI window."""

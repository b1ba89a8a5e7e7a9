"""Any two results, side by side."""

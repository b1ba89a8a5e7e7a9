"""The panels that show a result, and its exports."""

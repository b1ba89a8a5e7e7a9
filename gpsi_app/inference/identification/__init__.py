"""The structure, fitted to the measured modes under an error budget."""

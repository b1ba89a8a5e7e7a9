"""How numbers, channels, gaps and verdicts are put in words."""

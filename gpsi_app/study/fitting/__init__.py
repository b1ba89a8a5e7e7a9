"""From a study and its samples to fitted, ranked candidates."""

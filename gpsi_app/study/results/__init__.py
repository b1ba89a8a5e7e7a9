"""From the chosen candidate to the parts of a result."""

"""The normal distribution's one figure that every layer needs."""

# A 95 % interval reaches this many SDs to each side.
Z95 = 1.959964

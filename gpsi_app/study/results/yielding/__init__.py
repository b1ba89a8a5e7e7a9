"""What a result says of changing stiffness, of loops, and of a frame that was fitted as hysteretic."""

"""What a result says of changing stiffness, of its loops, and of the laws that were fitted to them."""

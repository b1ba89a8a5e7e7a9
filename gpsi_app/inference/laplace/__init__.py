"""Most probable values, and Laplace's approximation about them."""

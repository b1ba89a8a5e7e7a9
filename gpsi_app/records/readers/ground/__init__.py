"""The formats in which networks publish ground motions."""

"""Files that hold a tree of named arrays."""

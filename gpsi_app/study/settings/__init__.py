"""The study's keys, and its file."""

"""The error models, and how each is started and fitted."""

"""One analysis applied to many tests, on local cores or a cluster."""

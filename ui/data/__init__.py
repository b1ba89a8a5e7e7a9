"""A test's page."""

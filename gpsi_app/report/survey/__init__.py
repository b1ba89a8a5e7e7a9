"""The figures and tables of a test's own data, which need no model."""

"""The import wizard: from data files to a test."""

"""The study description, the pipeline that runs it, and its result."""

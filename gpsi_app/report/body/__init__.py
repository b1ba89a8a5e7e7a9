"""The few pages that a client reads. They draw on `sections/`, which make the tabs and the appendix."""

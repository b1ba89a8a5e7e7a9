"""An analysis's page: its windows in time, its settings, and its result."""

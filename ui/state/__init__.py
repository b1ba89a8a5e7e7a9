"""The open project: its undo history, its files and what the window remembers."""

"""What each part of a result says: the one description behind window, PDF and HTML."""

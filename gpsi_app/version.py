"""The release number, kept apart so that reading it imports nothing."""

VERSION = "1.3.0"

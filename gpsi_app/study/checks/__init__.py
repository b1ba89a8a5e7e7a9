"""The data check and its fixes."""

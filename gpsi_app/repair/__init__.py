"""Lost samples of any channel, rebuilt from the others with no structural model. Start at `rebuild.py`."""

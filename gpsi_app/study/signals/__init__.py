"""From records to the samples that are fitted."""

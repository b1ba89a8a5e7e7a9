"""What an engineer first looks at in a record: spectra, response spectra, levels and mode shapes."""

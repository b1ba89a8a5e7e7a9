"""What the records say with no structural model: spectra and measured modes."""

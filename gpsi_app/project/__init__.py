"""The project and its HDF5 file."""

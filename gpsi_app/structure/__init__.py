"""The shear frame: damping, modes, response and starting values."""

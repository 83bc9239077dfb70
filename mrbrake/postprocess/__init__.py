"""From a solved field to torque, force, mass, deformation, fits and warnings."""

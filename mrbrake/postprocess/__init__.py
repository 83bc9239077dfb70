"""From a solved field to torque, coil figures, mass and warnings."""

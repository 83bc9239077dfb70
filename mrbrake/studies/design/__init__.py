"""From a wanted torque to a brake."""

"""Many solves of one case: sweeps, sensitivity, optimisation and validation."""

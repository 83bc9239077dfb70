"""Jobs of many solves: sweeps, optimisation, first designs and calibration."""

"""Finite element solvers for the magnetic field, eddy currents, hysteresis, heat conduction, elasticity and fluid flow."""

"""Finite element solvers for the magnetic field, eddy currents, heat conduction and fluid flow."""

"""Axisymmetric linear elasticity, on the mesh of the field solution."""

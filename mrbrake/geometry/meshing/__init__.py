"""Mesh generation from a Layout, mesh refinement and mesh morphing."""

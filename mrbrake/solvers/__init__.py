"""A mesh, materials and a current give a Field."""

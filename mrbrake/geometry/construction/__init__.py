"""Builds a whole machine round a magnetic section. Lengths in this folder are in mm, and +z is the front."""

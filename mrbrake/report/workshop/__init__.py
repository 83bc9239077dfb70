"""Drawings and solids for the workshop."""

"""Sections that were drawn in another program."""

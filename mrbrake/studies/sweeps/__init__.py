"""A table of results over many designs."""

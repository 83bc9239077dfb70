"""The sheets of a whole machine: its assembly drawing, its parts, and how to build and check it."""

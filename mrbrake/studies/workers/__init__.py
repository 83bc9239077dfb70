"""Spreading jobs over processes or a cluster, and showing their progress."""

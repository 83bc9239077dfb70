"""From a Layout to a Mesh, and from that to finer or moved ones."""

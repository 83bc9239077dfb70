"""How each family's section is cut into rings, and where those are sealed and pinned."""

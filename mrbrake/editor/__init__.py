"""The live editor: one page, and the server behind it. It holds no physics."""

"""Each family's dimensions become a Section; a Section becomes a Layout, and a Layout a Mesh."""

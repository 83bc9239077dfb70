"""B-H curves, yield and flow laws, the library, and users' own tables."""

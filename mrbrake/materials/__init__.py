"""B-H curves, yield and flow laws, the library, and curves from files."""

"""A family's section as a magnetic circuit of a few hundred flux tubes."""

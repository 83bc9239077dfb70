"""Results as text, plots, pages and files for other tools."""

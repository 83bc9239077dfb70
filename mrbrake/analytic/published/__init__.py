"""The papers' closed forms, one module for each source, in SI units. Equation numbers are the source's."""

"""Derivatives, and the sensitivities, optima and fronts that follow from them."""

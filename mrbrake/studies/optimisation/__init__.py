"""Derivatives, and the sensitivities, optima and Pareto fronts that follow from them."""

"""Closed-form equations from the literature, one module for each source, in SI units.

A number in brackets, such as (3.12), is that of the equation in the source.
"""

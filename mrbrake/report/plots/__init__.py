"""Matplotlib figures. mrbrake.plots lists the public ones."""

"""The pictures of one solved case, as plain data.

A page writes them as SVG, since importing matplotlib alone takes longer than all of a page's solving. `plots` draws
the same data as matplotlib figures.
"""

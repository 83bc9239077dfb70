"""Builds a whole machine round a magnetic section. Lengths in this folder are in mm, and +z is the front.

Terms used throughout:

- core: the magnetic section, enlarged to leave room for the hardware.
- ring: a part that is a solid of revolution, apart from its holes and keyways.
- block: a rectangle of the section that belongs to one ring or void. Blocks are "painted" in order, and a later one
  replaces what it covers.
- end: FRONT (1) or REAR (-1). A height that is measured "towards an end" is `end * z`.
- film: a gap of sheared fluid that the hardware adds to the gaps of the core.
"""

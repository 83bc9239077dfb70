"""From a machine's outlines to its fits, its tolerances and the stack-up of its gaps. Lengths are in mm."""

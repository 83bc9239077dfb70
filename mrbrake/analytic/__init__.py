"""The models that need no mesh: a reluctance network, the papers' closed forms, and estimates of heat and bending."""

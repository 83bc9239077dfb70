"""The models that need no mesh: a reluctance network, the papers' closed forms, and rules for sizing."""

"""The field solution by FEMM."""

from mrbrake.solvers.femm.installation import is_available

__all__ = ["is_available"]

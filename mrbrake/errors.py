"""The two ways in which a job can end badly."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


class SolveError(RuntimeError):
    """The input was accepted, but no trustworthy answer could be computed."""

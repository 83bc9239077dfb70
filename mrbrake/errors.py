"""The two exceptions that mrbrake raises."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy.

    It is raised for a bad key, value, argument or file, and is a `ValueError`.

    Parameters
    ----------
    message : str
        The cause and the remedy, with one line for each fault.

    Examples
    --------
    >>> case = mrbrake.load("cases/disc.toml")
    >>> try:
    ...     case.replace({"geometry.gap_mm": -1})
    ... except mrbrake.InputError as error:
    ...     print(error)
    geometry.gap_mm = -1: must be a number from 0.001 to 5,000 mm.
    """


class SolveError(RuntimeError):
    """The input was accepted, but no trustworthy answer could be computed.

    It is raised when meshing fails, an iteration does not converge, a time limit passes, a program such as FEMM is
    missing, or an output cannot be written. It is a `RuntimeError`.

    Parameters
    ----------
    message : str
        The cause, and the remedy if one is known.

    Examples
    --------
    >>> def torque_or_none(case):
    ...     try:
    ...         return mrbrake.solve(case).torque_Nm
    ...     except mrbrake.SolveError:
    ...         return None
    >>> torque_or_none(mrbrake.load("cases/disc.toml")) > 0
    True
    """

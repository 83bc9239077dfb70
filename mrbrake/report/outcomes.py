"""What a job was made from."""

from pathlib import Path


def inputs_of(outcome: object) -> list[Path]:
    """The files that no picture or page of an outcome may replace."""
    holder = outcome if hasattr(outcome, "inputs") else getattr(outcome, "case", None)
    return list(getattr(holder, "inputs", ()))

"""Lets a cached function take an argument that cannot be hashed."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Keyed(Generic[T]):
    """Equal to another with the same key, which must say all about the value."""

    key: Hashable
    value: T = field(compare=False)

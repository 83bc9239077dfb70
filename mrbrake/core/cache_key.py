"""Lets a cached function take an argument that cannot be hashed."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class CacheKey(Generic[T]):
    """A value that is hashed and compared by its key alone. Equal keys must imply equal values."""

    key: Hashable
    value: T = field(compare=False)

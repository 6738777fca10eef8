"""A base for objects that cache what they compute."""

from functools import cached_property
from typing import Any


class Caching:
    """Its pickle leaves out the cached properties, and so does not change with use.

    Caches such as joblib.Memory know an argument by its pickle.
    """

    def __getstate__(self) -> dict[str, Any]:
        kind = type(self)
        return {
            k: v for k, v in vars(self).items() if not isinstance(getattr(kind, k, None), cached_property)
        }

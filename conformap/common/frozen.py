"""Bases for objects that do not change."""

from functools import cached_property
from typing import Any, NoReturn


class Caching:
    """Its pickle leaves out the cached properties, and so does not change with use.

    Caches such as joblib.Memory know an argument by its pickle.
    """

    def __getstate__(self) -> dict[str, Any]:
        kind = type(self)
        return {
            k: v for k, v in vars(self).items() if not isinstance(getattr(kind, k, None), cached_property)
        }


class Frozen(Caching):
    """Constructors write through `_set`. Cached properties and pickling bypass `__setattr__`."""

    def _set(self, **attributes: Any) -> None:
        vars(self).update(attributes)

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; make a new one")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; make a new one")

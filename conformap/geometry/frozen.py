"""A base for objects that refuse assignment."""

from typing import Any, NoReturn

from conformap._caching import Caching


class Frozen(Caching):
    """Constructors write through `_set`. Cached properties and pickling bypass `__setattr__`."""

    def _set(self, **attributes: Any) -> None:
        vars(self).update(attributes)

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; make a new one")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; make a new one")

"""Readers for the files that shapes come in, one module for each format."""

from typing import TYPE_CHECKING

from conformap.common import on_demand

if TYPE_CHECKING:
    from conformap.io.formats import read_domain
else:
    __getattr__, __dir__ = on_demand(__name__, {"formats": "read_domain"})

__all__ = ["read_domain"]

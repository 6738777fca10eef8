"""Readers for the files that shapes come in, one module for each format."""

from typing import TYPE_CHECKING

from conformap.common import on_demand

if TYPE_CHECKING:
    from conformap.io.formats import read_domain, read_domains
else:
    __getattr__, __dir__ = on_demand(__name__, {"formats": "read_domain read_domains"})

__all__ = ["read_domain", "read_domains"]

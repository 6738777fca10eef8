"""Readers for the files that shapes come in, one module for each format."""

from conformap.io.formats import read_domain

__all__ = ["read_domain"]

"""Conformal maps. Each is a short formula in one solved field."""

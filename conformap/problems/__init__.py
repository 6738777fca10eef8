"""Boundary-value problems as users pose them, and their solutions."""

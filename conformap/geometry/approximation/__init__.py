"""Piecewise Chebyshev series, which stand in for users' functions, and roots in brackets."""

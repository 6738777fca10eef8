"""The answer: h at any point, its integrals along the boundary, and walks within the domain."""

"""The answer: the tables from which the kernel sums h at any point, and its integrals."""

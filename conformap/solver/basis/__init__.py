"""The functions in which a cell expands h.

They are polynomials, and about each nearby site the powers w^p log^k w of the offset w from it.
"""

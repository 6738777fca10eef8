"""The least-squares problem: each cell fits its conditions on its walls, and shared values on its seams.

`local` states a cell's rows, `coupled` the elimination of the cells' own unknowns, and `frontal` the
factorization of what is left.
"""

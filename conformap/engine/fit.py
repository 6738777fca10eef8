"""What the three kinds of fit have in common."""

from dataclasses import dataclass

from conformap.engine.basis import FrozenArrays
from conformap.engine.series import Series


@dataclass(frozen=True, eq=False, repr=False)
class Fit(FrozenArrays):
    """A series, and how far it is from the data that it was fitted to."""

    _series: Series  # it stops short of the degree if the last polynomials are of no use
    degree: int
    residual: float

    def __repr__(self) -> str:
        return f"{type(self).__name__}(degree={self.degree}, residual={self.residual:.2g})"

"""Singular functions about one point: powers and logarithms of the offset w from it."""

from typing import NamedTuple


class Family(NamedTuple):
    """The functions w^(start + j step) E^logs for j in `rungs`, where E = (w^excess - 1) / excess.

    E passes smoothly into log w as the excess vanishes, so nearly equal powers stay independent.
    """

    start: float
    step: float = 1.0
    rungs: tuple[int, ...] = (0,)
    logs: int = 0
    excess: float = 0.0
    spin: float = 0.0  # the imaginary part of the powers

    @classmethod
    def of_power(cls, power: complex) -> "Family":
        return cls(power.real, spin=power.imag)

    @property
    def slots(self) -> int:
        """It has a coefficient for each j up to its last, which is 0 where that is no rung."""
        return self.rungs[-1] + 1


LOGARITHM = Family(0, logs=1)

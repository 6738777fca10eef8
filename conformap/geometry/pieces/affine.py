"""Real affine maps of the plane that keep its orientation."""

import cmath
import math
from typing import Any, NamedTuple


class Affine(NamedTuple):
    """z ↦ M (z - origin) + image. It takes numbers and arrays, and rounds as the kernel does."""

    xx: float = 1.0
    xy: float = 0.0
    yx: float = 0.0
    yy: float = 1.0
    origin: complex = 0j
    image: complex = 0j

    @classmethod
    def similarity(cls, factor: complex, origin: complex, image: complex) -> "Affine":
        return cls(factor.real, -factor.imag, factor.imag, factor.real, origin, image)

    def __call__(self, z: Any) -> Any:
        return self.linear(z - self.origin) + self.image

    def linear(self, v: Any) -> Any:
        x, y = v.real, v.imag
        return self.xx * x + self.xy * y + 1j * (self.yx * x + self.yy * y)

    @property
    def parts(self) -> tuple[complex, complex]:
        """M v = a v + b conj(v)."""
        xx, xy, yx, yy = self[:4]
        return complex(xx + yy, yx - xy) / 2, complex(xx - yy, yx + xy) / 2

    @property
    def norm(self) -> float:
        return sum(map(abs, self.parts))

    @property
    def inverse(self) -> "Affine":
        xx, xy, yx, yy, origin, image = self
        det = xx * yy - xy * yx
        return Affine(yy / det, -xy / det, -yx / det, xx / det, image, origin)

    def pulled_back(self, gradient: complex) -> complex:
        """The gradient of f(M z), given that of f."""
        return complex(self._replace(xy=self.yx, yx=self.xy).linear(gradient))

    def after(self, first: "Affine") -> "Affine":
        x, y = (self.linear(first.linear(unit)) for unit in (1 + 0j, 1j))
        return Affine(x.real, y.real, x.imag, y.imag, first.origin, self(first.image))

    def angle(self, tangent: complex, angle: float) -> float:
        """What becomes of an angle from 0 to 2π that opens counter-clockwise from the tangent."""
        if angle % math.pi == 0:
            return angle
        turn = cmath.phase(self.linear(tangent * cmath.exp(1j * angle)) / self.linear(tangent))
        return turn + math.tau * round((angle - turn) / math.tau)


IDENTITY = Affine()

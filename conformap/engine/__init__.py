"""The Arnoldi basis, least squares on real and imaginary parts, and the fits. It knows no geometry."""

from conformap.engine.polynomial import ArnoldiPolynomial
from conformap.engine.polynomial_fit import polyfit
from conformap.engine.real_part_fits import (
    FourierExtension,
    HarmonicPolynomial,
    fourier_extension,
    harmonic_fit,
)

__all__ = [
    "ArnoldiPolynomial",
    "FourierExtension",
    "HarmonicPolynomial",
    "fourier_extension",
    "harmonic_fit",
    "polyfit",
]

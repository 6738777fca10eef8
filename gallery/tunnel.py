"""The stress round a tunnel, by Muskhelishvili's method, from the series z = ω(w) of the exterior map.

The stresses come from two analytic functions of w. On a wall with no load, φ + ω conj(φ' / ω') + conj ψ = 0.
The negative powers in that equation give φ, and the others then give ψ.
"""

import matplotlib.pyplot as plt
import numpy as np

import conformap as cm

TERMS, POINTS = 60, 1024
POWERS = np.arange(1, -TERMS - 1, -1)
CIRCLE = np.exp(2j * np.pi * np.arange(POINTS) / POINTS)


def series(coefficients, w, order=0):
    """Or a derivative of it."""
    factors = np.prod([POWERS - k for k in range(order)], axis=0)
    return w[..., None] ** (POWERS - order) @ (coefficients * factors)


def potentials(omega, horizontal, vertical):
    """The coefficients of φ and ψ, for these stresses far away."""

    def load(phi):
        """Fourier's coefficients of φ + ω conj(φ' / ω')."""
        ratio = series(phi, CIRCLE, 1) / series(omega, CIRCLE, 1)
        return np.fft.fft(series(phi, CIRCLE) + series(omega, CIRCLE) * ratio.conj()) / POINTS

    far = (horizontal + vertical) / 4 * omega[0] * (POWERS == 1)
    units = np.eye(len(POWERS))[2:]
    units = np.vstack([units, 1j * units])  # the equation is linear over the reals only
    columns, right = np.array([load(unit)[POWERS[2:]] for unit in units]).T, -load(far)[POWERS[2:]]
    right[0] -= (vertical - horizontal) / 2 * omega[0].conj()
    phi = (
        far + np.linalg.solve(np.vstack([columns.real, columns.imag]), np.r_[right.real, right.imag]) @ units
    )
    return phi, -load(phi)[-POWERS].conj()


def principal_stresses(omega, phi, psi, w):
    slope = series(omega, w, 1)
    first = series(phi, w, 1) / slope
    second = (series(phi, w, 2) - first * series(omega, w, 2)) / slope**2
    shear = abs(series(omega, w).conj() * second + series(psi, w, 1) / slope)
    return 2 * first.real - shear, 2 * first.real + shear


# A horseshoe, in metres. Compression is positive, and the vertical stress of the ground is 1.
half = np.array([1.8 - 2.9j, 3.4 - 2.55j, 4.25 - 1.7j, 4.5 + 0.2j, 3.9 + 2.4j, 2.25 + 4.0j])
wall = cm.Spline(np.r_[-3j, half, 4.6j, -half[::-1].conj()])
_, omega = cm.exterior_map(wall).inverse_series(TERMS)
phi, psi = potentials(omega, horizontal=0.5, vertical=1)
hoop = sum(principal_stresses(omega, phi, psi, CIRCLE))  # the other one is 0 on the wall
print(f"hoop stress from {hoop.min():.3f} to {hoop.max():.3f}")

w = np.geomspace(1, 4.5, 80)[:, None] * np.exp(2j * np.pi * np.linspace(0, 1, 241))
z, on_wall = series(omega, w), series(omega, CIRCLE)
figure, (left, right) = plt.subplots(1, 2, figsize=(8.8, 3.8), width_ratios=[5, 4], layout="constrained")
bands = left.contourf(z.real, z.imag, principal_stresses(omega, phi, psi, w)[1], 16, cmap="YlOrRd")
left.plot(z[0].real, z[0].imag, color="#24364b")
left.set(aspect="equal", xlim=(-11, 11), ylim=(-10, 11), title="Largest compression")
figure.colorbar(bands, ax=left)
angles = np.degrees(np.angle(on_wall / 1j))
right.plot(np.sort(angles), hoop[angles.argsort()], color="#d1495b")
right.set(xlabel="degrees from the crown", xticks=range(-180, 181, 90), title="Hoop stress on the wall")
right.grid(alpha=0.3)
figure.savefig("tunnel.png")

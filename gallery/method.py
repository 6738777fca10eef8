"""How the method works: the domain is cut into simple cells, each with a small basis of its own.

To draw the cells, this script alone reads private attributes. They may change: do not rely on them.
"""

import timeit

import matplotlib.pyplot as plt
import numpy as np

import conformap as cm

shape = cm.Polygon([0, 5, 5 + 3j, 3.4 + 3.6j, 4 + 1j, 2.8 + 1j, 2.2 + 3.4j, 1 + 1.2j, 0.9 + 3j, -0.4 + 2.6j])
center = 2 + 1j
boundary = np.r_[shape.corners, shape.sample(2000)]  # where an error is largest
reference = cm.disk_map(shape, center, tol=1e-12)


def time_and_error(**options):
    g = cm.disk_map(shape, center, **options)
    seconds = min(timeit.repeat(lambda: cm.disk_map(shape, center, **options), number=1, repeat=3))
    return 1000 * seconds, abs(g(boundary) - reference(boundary)).max()


figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")

cells = reference._field.atlas.rings
for k, cell in enumerate(cells):
    z = np.array([leg.a for leg in cell])
    left.fill(z.real, z.imag, facecolor=plt.cm.Set3(k % 12), edgecolor="white")
ring = np.append(shape.corners, shape.corners[0])
left.plot(ring.real, ring.imag, color="#1b2a3a")
left.set(title=f"{len(cells)} cells, each with polynomials and corner powers", aspect="equal")
left.set_axis_off()

single = [time_and_error(degree=n) for n in (10, 20, 40, 80, 120)]
cellwise = [time_and_error(tol=10.0**-digits) for digits in range(3, 12)]
right.semilogy(*np.transpose(single), "o-", color="tab:red", label="one polynomial, of degree 10 to 120")
right.semilogy(*np.transpose(cellwise), "o-", color="tab:blue", label="cells, with tol from 1e-3 to 1e-11")
right.set(title="The map onto the disk", xlabel="milliseconds", xlim=(0, None), ylabel="largest error")
right.legend(loc="upper center", bbox_to_anchor=(0.5, 0.9))
right.grid(alpha=0.3)
figure.savefig("method.png")

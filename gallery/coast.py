"""An island with 384 vertices. For a real one, pass cm.read_domain("island.geojson") to disk_map."""

import numpy as np

import conformap as cm

# Halve each side again and again, and push each new vertex a random way in or out.
rng = np.random.default_rng(13)
coast = np.exp(2j * np.pi * np.arange(12) / 12) * rng.uniform(0.4, 1.3, 12)
for _ in range(5):
    sides = np.roll(coast, -1) - coast
    middles = coast + sides * (0.5 + 1j * rng.uniform(-0.3, 0.3, len(coast)))
    coast = np.column_stack([coast, middles]).ravel()

g = cm.disk_map(coast, tol=1e-6)

island, disk = g.plot()
island.set_title(f"A coast with {len(coast)} vertices")
disk.set_title(f"Its image, with an error below {g.error:.1e}")
island.figure.savefig("coast.png")

"""A well between two rivers, of which one bends. How much of its water comes from each?"""

import conformap as cm

land = [cm.Infinity(-1), 0, 300 + 100j, cm.Infinity(1), 400j]  # in metres
transmissivity, rate, well = 500, 2000, 50 + 140j  # m² a day, m³ a day
head = cm.solve_laplace(land, 0, sources={well: -rate / transmissivity})
share = sum(head.flux(side=side) for side in (0, 1, 2)) * transmissivity / rate
print(f"drawdown at the casing {-head(well + 0.15):.4f} m; the southern river gives {share:.7f}")

head.plot(cmap="Blues_r", lines=24, window=(-400, 600, 0, 400)).figure.savefig("well.png")

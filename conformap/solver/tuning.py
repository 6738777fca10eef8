"""The solver's tuned constants. They decide how long a solve takes, and not what `error` means.

tests/benchmarks/tune.py searches for the values that take the least work on polygons, coasts, letters and
blobs. The limits and the safety factors, which no search may touch, stand where they are used.
"""

# What makes a region simple enough to be a cell. Lengths are in radii of the region.
HALO = 1.34  # a site is carried within this distance of the centre,
MARGIN = 0.58  # and within this distance of the region itself
BAY_HALO = 1.8  # the first of those, for a bay
MOST_SITES = 9.5  # by weight
EDGE_RATIO = 4.1  # the radius is at most this many of a corner's shortest sides,
ECHO_RATIO = 1.5  # to the distance from its interface of a corner or a source beyond that
NECK_RATIO = 2.9  # this many of its distances from another wall,
SOURCE_RATIO = 1.9  # this many of the source's distances from the boundary,
FOREIGN_SOURCE_RATIO = 2.5  # or this many if the source is in another region
MOST_REFLEX = 3.6  # radians by which the corners may turn the wrong way
MOST_CONCAVE = 0.77  # and the curves, apart from bays
MOST_DETAILS = 5  # of the data on its walls
MOST_PANELS = 5  # of its curves' series, once a cell has failed twice
FLAT_OPENING = 0.2  # a cell at a sharp tip is at most this wide
CROWD = 40  # more sites than this rule a region out without a closer look
KNOB_SIZE = 0.01  # of the domain's size: a bend with a smaller radius is a knob,
KNOB_HALO = 1.5  # which stays this far from the centre of a region that is larger than itself
HOLE_CLEARANCE = 1.3  # a round hole is a site if all else is this many of its radii from its centre;
HOLE_RATIO = 1.5  # a cell that carries it is at most this many times that distance
EXCHANGE_RATIO = 1.0  # at a corner with Robin's condition, so many times k / coefficient count as its sides
HOOK_RATIO = 2.5  # a corner's terms serve up to this many times the size of a bend beside it
OUTER_BOX = 1.8  # half the width of the box round an unbounded domain's curves, in their radii
ROOM = 0.12  # a cut gains nothing by staying further than this from a corner, in widths of the region

# The size of a cell's basis.
DEGREE_SLOPE = 4.0  # degrees for each digit,
DEGREE_OFFSET = 1.7  # and besides
FOREIGN_DIGITS = 0.65  # a site outside the cell needs terms for this fraction of the digits
TERM_ORDER = 0.14  # for the density of samples, a singular column counts as this much degree
TOP_POWER = 1.6  # for each digit; polynomials absorb the powers above
TOP_CURVED_POWER = 0.93  # the same at a curved corner
BAY_TERMS = 1.2  # for each digit
HOLE_TERMS = 0.6  # for each digit, if all else is about ten radii from the centre

# How many points a wall or a seam gets.
WALL_DENSITY = 0.87  # for each unit of the basis' order
SEAM_DENSITY = 0.64  # a point of a seam gives two equations
CHORD_DENSITY = 1.2  # in place of these, for a whole edge with no corner that counts
FEWEST_POINTS = 3.5  # on any, however short
ROOT_SHARE = 0.45  # a short one needs points by the root of its length, since they crowd at its ends
TURN_WEIGHT = 0.5  # a radian of turning counts as this many radii of length
SCALE_WEIGHT = 0.3  # and so does a factor of e in the distance from a point where the curve nearly stops

# Digits that a cell needs beyond those of the tolerance. They were fitted to the misfits of many solves.
PLAIN_DIGITS = -0.76  # for any cell
SOURCE_DIGITS = 1.4  # its mirror images are close behind the walls
REFLEX_DIGITS = 0.56  # for each radian by which a corner's angle passes 4
CURVED_DIGITS = 0.81  # if it has a curved wall
WALL_DIGITS = 0.21  # if it has any wall
CROWD_DIGITS = 0.27  # for each tenfold more cells, since it is the worst of them that counts
TRUST = 0.94  # of the digits that a cell's small variation says it can spare

# Refinement.
SPILL = 0.15  # a cell with this fraction of a neighbour's misfit may owe it all to that neighbour
MOST_RAISE = 2.0  # digits; a cell that lacks more is divided
RAISE_SLOPE = 1.7  # digits added for each that is missing,
RAISE_OFFSET = 1.5  # and besides
MOST_EXTRA = 5.0  # digits beyond those of the tolerance
SPLIT_RAISE = 0.18  # digits added to the parts of a divided cell, for each that is missing
NEAR_MISS = 0.8  # of the target; less among many cells, where a further pass costs more
DAMPING_DIGITS = 3.3  # the QR is damped this many digits beyond those sought

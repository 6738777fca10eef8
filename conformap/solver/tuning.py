"""The solver's tuned constants. They decide how long a solve takes, and not what `error` means.

tests/benchmarks/tune.py searches for the values that take the least work on polygons, coasts, letters and
blobs. The limits and the safety factors, which no search may touch, stand where they are used.
"""

# What makes a region simple enough to be a cell. Lengths are in radii of the region.
HALO = 1.4  # a site is carried within this distance of the centre,
MARGIN = 0.64  # and within this distance of the region itself
BAY_HALO = 1.82  # the first of those, for a bay
SOURCE_HALO = 2.5  # and for a source
MOST_SITES = 8.33  # by weight
EDGE_RATIO = 5.99  # the radius is at most this many of a corner's shortest sides,
ECHO_RATIO = 1.5  # this many of the distances to a corner or a source beyond an interface,
NECK_RATIO = 2.47  # this many of its distances from another wall,
SOURCE_RATIO = 1.69  # this many of the source's distances from the boundary,
FOREIGN_SOURCE_RATIO = 2.5  # or this many if the source is in another region
MOST_KINKS = 40  # of the data on its walls; each costs a logarithm at every point of the cell
KINK_RATIO = 3.0  # the radius is at most this many of a kink's distances from another wall,
KINK_BEND = 1.0  # and this many of its own wall's radii of curvature
MOST_REFLEX = 5.28  # radians by which the corners may turn the wrong way
MOST_CONCAVE = 0.77  # and the curves, apart from bays
MOST_DETAILS = 5  # of the data on its walls
MOST_PANELS = 5  # of its curves' series, once a cell has failed twice
FLAT_OPENING = 0.2  # a cell at a sharp tip is at most this wide
KNOB_SIZE = 0.01  # of the domain's size: a bend with a smaller radius is a knob,
KNOB_HALO = 1.5  # which stays this far from the centre of a region that is larger than itself
HOLE_CLEARANCE = 1.3  # a round hole is a site if all else is this many of its radii from its centre;
HOLE_RATIO = 1.5  # a cell that carries it is at most this many times that distance
EXCHANGE_RATIO = 1.0  # at a corner with Robin's condition, so many times k / coefficient count as its sides
PINCH_RATIO = 0.02  # and at a cusp between materials, this share of the length over which it matters
HOOK_RATIO = 2.5  # a corner's terms serve up to this many times the size of a bend beside it
OUTER_BOX = 1.8  # half the width of the box round an unbounded domain's curves, in their radii
FAR_FRAME = 3.0  # where rays part several media, the frame is widened by this factor at least,
LAYER_FRAME = 3.0  # and to this many times the thickness times the contrast of the layers
PINPOINT = 20  # if the radius is this many of a corner's shortest sides, a cut peels off a part
PEEL = 0.68  # that stays this many of its own radii from the corner
ROOM = 0.12  # a cut gains nothing by staying further than this from a corner, in widths of the region

# How those limits loosen where few digits are needed: by powers of a region's laxity, which is at least 1.
STRICT_DIGITS = 10.0  # the laxity is this, over the digits
LAX_DIGITS = 1.0  # and these,
LAXITY = 1.44  # to this power
MARGIN_LAXITY = 0.3  # the power for MARGIN,
RATIO_LAXITY = 1.5  # for EDGE_RATIO and NECK_RATIO,
REFLEX_LAXITY = 0.81  # for MOST_REFLEX,
CONCAVE_LAXITY = 0.4  # and for MOST_CONCAVE
UNNOTICED = 0.14  # a wall may move by so many tolerances, over the slope of h;
FINEST = 11.0  # a side or a neck that is shorter than so many of those shifts does not count,
ROUGHNESS = 1.0  # and ignored corners may take a wall so many of them from a smooth curve
WIGGLES = 6.7  # a polynomial follows a wall at this many points a radius
DECAY = 0.7  # h varies in a part of a region as this power of their ratio in size
COARSE_SITES = 59  # a region with more is divided before h is guessed in it

# The size of a cell's basis.
DEGREE_SLOPE = 3.83  # degrees for each digit,
DEGREE_OFFSET = 2.26  # and besides
FEWEST_DEGREE = 10.0
FOREIGN_DIGITS = 0.47  # a site outside the cell needs terms for this fraction of the digits
TERM_ORDER = 0.14  # for the density of samples, a singular column counts as this much degree
TOP_POWER = 1.4  # for each digit; polynomials absorb the powers above
TOP_CURVED_POWER = 0.93  # the same at a curved corner
BAY_TERMS = 1.2  # for each digit
HOLE_TERMS = 0.67  # for each digit, if all else is about ten radii from the centre

# How many points a wall or a seam gets.
WALL_DENSITY = 0.74  # for each unit of the basis' order
SEAM_DENSITY = 0.58  # a point of a seam gives two equations
CHORD_DENSITY = 0.95  # in place of these, for a whole edge with no corner that counts
FEWEST_POINTS = 3.0  # on any, however short
ROOT_SHARE = 0.46  # a short one needs points by the root of its length, since they crowd at its ends
ELLIPSE_SLOPE = 1.07  # beside a site: points for each digit, over the rate at which they resolve it,
ELLIPSE_OFFSET = 2.5  # and besides,
ELLIPSE_MOST = 2.75  # up to this multiple of the usual number
TURN_WEIGHT = 0.5  # a radian of turning counts as this many radii of length
SCALE_WEIGHT = 0.3  # and so does a factor of e in the distance from a point where the curve nearly stops

# Digits that a cell needs beyond those of the tolerance. They were fitted to the misfits of many solves.
PLAIN_DIGITS = -2.0  # for any cell
SOURCE_DIGITS = 1.38  # its mirror images are close behind the walls
NEAR_SOURCE_DIGITS = 0.92  # if a source is near, but not among its known terms
REFLEX_DIGITS = 0.76  # times the root of the radians by which its corners turn the wrong way
SHARP_DIGITS = 1.07  # for each radian beyond 1.5 in the sharpest of those turns
CURVED_DIGITS = 0.8  # if it has a curved wall
HOLE_DIGITS = 0.86  # if it carries a hole
IGNORING_DIGITS = 0.6  # if it ignores corners,
BENT_DIGITS = 1.6  # and for each radian by which those turn the wrong way
WALL_DIGITS = 0.14  # if it has any wall
OUTER_DIGITS = 1.0  # if it reaches infinity
CROWD_DIGITS = 0.58  # for each tenfold more cells, since it is the worst of them that counts
EFFORT = 1.07  # the basis is chosen for this multiple of all its digits,
FEWEST_BASIS_DIGITS = 1.32  # or for these

# Refinement.
SPILL = 0.15  # a cell with this fraction of a neighbour's misfit may owe it all to that neighbour
MOST_RAISE = 2.0  # digits; a cell that lacks more is divided
RAISE_SLOPE = 1.7  # digits added for each that is missing,
RAISE_OFFSET = 1.5  # and besides
MOST_EXTRA = 5.0  # digits beyond those of the tolerance
SPLIT_RAISE = 0.18  # digits added to the parts of a divided cell, for each that is missing
TIGHTENING = 0.7  # digits beyond those missing, for a cell that ignores corners
NEAR_MISS = 0.8  # of the target; less among many cells, where a further pass costs more
DAMPING_DIGITS = 3.3  # the QR is damped this many digits beyond those sought

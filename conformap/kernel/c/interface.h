/* All that Python and the kernel share: the tables, and the functions that read them.

   Python reads its array types, constants and signatures from this file, so it keeps to plain declarations.
   A table is a flat array of one of these records. Rows refer to each other by number, never by address. */
#pragma once
#include <stdint.h>

typedef int64_t Index;
typedef double _Complex Complex;

typedef struct {
    Index first, count;
} Range; /* of rows in another table */
typedef struct {
    double left, bottom, right, top;
} Box;
typedef struct {
    double x, y;
} Pair;

/* side × side bins that cover a box, row by row from the bottom. The kernel fills them. */
typedef struct {
    int32_t *bins;
    Index side;
    Box box;
} Raster;

/* ---- Curves z(t), for t from 0 to 1 ---- */

enum { CUBIC, ELLIPTIC, SERIES };

/* z - start is  p t + q t² + r t³,  or  p (e - 1) + q (conj e - 1) + r t  with e = exp(i sweep t),
   or a Chebyshev series on each panel. */
typedef struct {
    Index kind;
    Complex start, p, q, r;
    double sweep;
    Range panels;
} Curve;

typedef struct {
    double low, high; /* of t */
    Complex offset;   /* from the curve's start, at t = low */
    Range chebyshev;
} Panel;

typedef struct {
    const Curve *curves;
    const Panel *panels;
    const Complex *chebyshev;
} Curves;

/* ---- Outlines ---- */

enum { SEAM, WALL, LEFT_BANK, RIGHT_BANK };

/* An arc from a to b that is convex and monotone in x and y. Its region lies on its left. */
typedef struct {
    Complex a, b;
    Index curve; /* -1 if it is straight */
    double t0, t1;
    Index kind;
} Span;

/* What `bound_spans` works out for each span. */
typedef struct {
    double bulge; /* how far it may lie from its chord */
    double band;  /* that times the chord's length */
    Box box;      /* round all the spans of which it is the middle one, as their range is halved */
} Bound;

typedef struct {
    const Span *spans;
    Bound *bounds;
    const Curves *curves;
} Outline;

/* ---- Where the cells lie ---- */

enum { BOUNDED, EXTERIOR, END };

typedef struct {
    Index kind; /* inside its spans, outside them, or beyond them between two rays */
    Complex center;
    double radius;
    Range spans, rays, wedges;
} Cell;

/* A node's children lie in its box, and may overlap. Node 0 is the root. */
typedef struct {
    Box box;
    Range children;
    Index cell; /* -1 unless it is a leaf */
} Node;

/* The first ray of an end leaves the frame, and the second returns to it. */
typedef struct {
    Complex anchor, bearing, normal; /* the bearing points outwards, and the normal into the domain */
    Index kind;                      /* as for a span */
} Ray;

/* A corner near which h is almost linear in (z - position)^power, or in its logarithm if the power is 0.
   An end has one, for its corner at infinity. */
typedef struct {
    Complex position, tangent;
    double angle, power, reach;
} Wedge;

typedef struct {
    const Node *nodes;
    const Cell *cells;
    const Outline *outline;
    const Ray *rays;
    const Wedge *wedges;
    const Raster *raster; /* of the cells; no end reaches into its box */
    Index has_banks, has_interfaces;
    double rounding; /* points that are nearer than this cannot be told apart */
    double slack;    /* a point this far outside counts as on the boundary */
} Layout;

/* ---- What h is in each cell ---- */

enum { STRAIGHT_CUT, SPIRAL_CUT, SLIT_CUT, FAR_END };

/* The constants of an end's own variable: see branches.c. */
typedef struct {
    double beta, delta, a, shift;
    Complex unturn, pivot;
} Opening;

/* A branch of log w = log(factor (z - position)) + i middle, and the terms in it. */
typedef struct {
    Index kind;
    Complex position, factor;
    double middle;
    double bend; /* of a spiral cut, in radians a unit of length */
    Index curve; /* of a slit, or -1 if it is straight, */
    double last; /* and the t up to which it recedes from its tip */
    Opening opening;
    Range families;
} Site;

/* Σ c_j w^(start + i spin + j step) E^logs, where E = (w^excess - 1) / excess, or log w. */
typedef struct {
    double start, step, excess, spin;
    Index logs;
    Range coefficients;
} Family;

typedef struct {
    const Site *sites;
    const Family *families;
    const Curves *curves;
} Terms;

enum { SOURCE, POLE, STREAM, PARTICULAR };

/* c log(z - position),  c / (z - position),  c z,  or Σ c_ij T_i(x) T_j(y) on a box about the position. */
typedef struct {
    Index kind;
    Complex position;
    double half_width, half_height;
    Index coefficients; /* the first of size × size */
    Index size;
} Known;

enum { MONOMIALS, NEWTON, CAUCHY };

/* A smooth part in s = scale (z - center), or scale / (z - center), plus the sites' terms and known ones. */
typedef struct {
    Index kind;
    Complex center;
    double scale;
    Index inverted;
    Range coefficients;
    Index nodes; /* the first, with one for each coefficient; Cauchy's weights follow his nodes */
    Range sites, known;
    double conductivity;
    Index level; /* the coefficient that makes k v continuous */
} Expansion;

typedef struct {
    const Expansion *expansions; /* one for each cell */
    const Complex *nodes;
    const Terms *terms;
    const Known *known;
} Basis;

/* ---- A function on the domain ---- */

enum { PLAIN, FITTED, FLOW, LINEAR, EXPONENTIAL, RECIPROCAL };

/* In an anisotropic cell h is a function of ζ = (xx x + xy y) + i yy y, with x + iy = z - origin. All that
   the cell's expansion holds lies in that plane. In any other cell xx is 0. */
typedef struct {
    Complex origin;
    double xx, xy, yy;
} Stretch;

/* h;  h less its known terms;  u + i k v;  F = factor h + shift;  exp F;  or 1 / F.
   The slope of the first two is u_x - i u_y. That of the third is v_y + i v_x, whose conjugate is the
   direction of the flux. These differ only in an anisotropic cell. */
typedef struct {
    const Layout *layout;
    const Basis *basis;
    const Complex *coefficients; /* of one set of data */
    const Stretch *stretches;    /* one for each cell; null if points need no stretching */
    Index kind;
    Complex factor, shift;
} Formula;

/* A point from which Newton's method may start. */
typedef struct {
    Complex z, image, slope;
    Complex kappa; /* g'' / 2g' */
    Index cell;
    Index axis; /* by which `index_starts` has parted those before it from those after it */
} Start;

typedef struct {
    const Formula *formula;
    Start *starts;
    Index count;
    const Raster *raster;    /* of the starts that are nearest to its bins' middles */
    double error;            /* of the formula's values, */
    double allowed;          /* and how far the image of an answer may miss, */
    Index relative;          /* both times max(1, |w|) if infinity goes to infinity */
    double typical, largest; /* of the starts' |image| */
} Inverse;

/* The field lines of Σ multiple × formula, where each is u + i k v. */
typedef struct {
    const Formula *formulas;
    const double *multiples;
    Index count;
    double tolerance;         /* of one step */
    double flatness;          /* how far a step's chord may lie from the line */
    double noise, flux_noise; /* in u and in k u; a line that comes so near a stagnation point ends there */
    Box window;
} Flow;

enum { RUNNING, AT_WALL, AT_REST, OUT_OF_VIEW };

typedef struct {
    Complex z;
    double step, length;
    Index state;
    Index points; /* that the last call added to its path */
} Line;

/* ---- A picture at ever coarser levels ---- */

typedef struct {
    Index rows, columns;
    Index first; /* of its pixels, which come plane by plane and row by row from the top */
} Level;

typedef struct {
    const float *pixels;
    const Level *levels;
    Index count;  /* of the levels */
    Index planes; /* 1 for grey or 3 for colour, and one more for any alpha */
    Box box;
} Pyramid;

/* ---- Functions. Each works on the items from `begin` up to `end`, so that threads can share the arrays.
        `values` has a row of `count` for each derivative up to `order`, which is at most 2. ---- */

Index widest_lanes(void);

void bound_spans(Index begin, Index end, const Outline *outline, const Range *rings);
void draw_cells(const Layout *layout, Index spans);
void enclose(Index begin, Index end, const Outline *outline, Index spans, const Complex *z, uint8_t *inside);
void find_feet(Index begin, Index end, const Outline *outline, Index spans, const Complex *z, double limit,
               Complex *feet, Index *owners, double *t);

/* Points are z + offset. One on a bank needs a direction `inward`. Both may be null. */
void basis_columns(Index begin, Index end, const Terms *terms, Index sites, Index count, const Complex *z,
                   const Complex *offset, const Complex *inward, Complex *columns);
void evaluate_in(Index begin, Index end, const Formula *formula, Index order, Index count, const Index *cells,
                 const Complex *z, const Complex *offset, const Complex *inward, Complex *values);

/* Outside the domain a value is NaN and a cell is -1. `cells` may be null. */
void evaluate(Index begin, Index end, const Formula *formula, Index order, Index count, const Complex *z,
              Complex *values, Index *cells);
Pair evaluate_point(const Formula *formula, double x, double y);

void index_starts(const Inverse *inverse);
/* A guess that is finite is tried first. `guesses` may be null. */
void invert(Index begin, Index end, const Inverse *inverse, const Complex *w, const Complex *guesses,
            Complex *z);
Pair invert_point(const Inverse *inverse, double x, double y);

/* Takes each running line up to `most` steps uphill. `paths` has a row of `most` for each, or is null. */
void follow(Index begin, Index end, const Flow *flow, Index most, Line *lines, Complex *paths);

/* A depth is a level's number, or lies between two. `rgba` has a row of 4 for each point. */
void resample(Index begin, Index end, const Pyramid *pyramid, const Complex *z, const double *depths,
              double *rgba);

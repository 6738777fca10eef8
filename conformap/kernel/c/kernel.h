/* What the kernel's files share among themselves. The kernel allocates nothing and keeps no state. */
#pragma once
#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>

/* Only the interface is exported, so that calls between the files are direct. */
#pragma GCC visibility push(default)
#include "interface.h"
#pragma GCC visibility pop

#define INLINE static inline __attribute__((always_inline))
#define PI 3.14159265358979323846
#define TAU (2 * PI)
#define EPSILON 0x1p-52

INLINE Complex pair(double x, double y) { return __builtin_complex(x, y); }
INLINE Complex nowhere(void) { return pair((double)NAN, (double)NAN); }
INLINE bool is_finite(Complex z) { return isfinite(creal(z)) && isfinite(cimag(z)); }
INLINE double lesser(double a, double b) { return a < b ? a : b; }
INLINE double greater(double a, double b) { return a > b ? a : b; }
INLINE double clamp(double x, double low, double high) {
    return lesser(greater(x, low), high);
} /* NaN: low */
INLINE double dot(Complex a, Complex b) { return creal(a) * creal(b) + cimag(a) * cimag(b); }
INLINE double cross(Complex a, Complex b) { return creal(a) * cimag(b) - cimag(a) * creal(b); }
INLINE Complex turned_left(Complex z) { return pair(-cimag(z), creal(z)); }
INLINE Complex unit_at(double angle) { return pair(cos(angle), sin(angle)); }

/* The library's own guard against overflow is slow, and seldom needed. */
INLINE bool is_moderate(double square) { return square > 1e-280 && square < 1e280; }
INLINE double modulus(Complex z) {
    double square = dot(z, z);
    return is_moderate(square) ? sqrt(square) : z == 0 ? 0 : cabs(z);
}
INLINE Complex quotient(Complex a, Complex b) {
    double square = dot(b, b);
    return is_moderate(square) ? a * (conj(b) * (1 / square)) : a / b;
}
INLINE Complex logarithm(Complex z) { return pair(log(modulus(z)), carg(z)); }

INLINE bool in_box(const Box *box, Complex z, double margin) {
    double x = creal(z), y = cimag(z);
    return (x >= box->left - margin) & (x <= box->right + margin) & (y >= box->bottom - margin) &
           (y <= box->top + margin);
}

INLINE Index bin_of(double x, double low, double high, Index side) {
    return (Index)clamp((x - low) * ((double)side / (high - low)), 0, (double)side - 1);
}

/* That of the nearest bin. */
INLINE Index raster_value(const Raster *r, Complex z) {
    Index row = bin_of(cimag(z), r->box.bottom, r->box.top, r->side);
    return r->bins[row * r->side + bin_of(creal(z), r->box.left, r->box.right, r->side)];
}

INLINE Complex middle_of_bin(const Raster *r, Index row, Index column) {
    double width = (r->box.right - r->box.left) / (double)r->side,
           height = (r->box.top - r->box.bottom) / (double)r->side;
    return pair(r->box.left + ((double)column + 0.5) * width, r->box.bottom + ((double)row + 0.5) * height);
}

/* ---- curves.c ---- */

typedef struct {
    Complex offset, velocity;
} Motion; /* z(t) - start, and z'(t) */

Motion motion_at(const Curves *curves, Index curve, double t);
double find_root(double (*f)(const void *context, double t), const void *context, double a, double b);

/* ---- outline.c ---- */

typedef struct {
    Complex z, normal; /* the normal points to the left */
    double distance, t;
    Index kind, span; /* the kind is -1 if there is no foot, and the span is -1 on a ray */
} Foot;

enum { SEAMS = 1 << SEAM, BANKS = 1 << LEFT_BANK | 1 << RIGHT_BANK, ALL_KINDS = SEAMS | 1 << WALL | BANKS };

bool encloses(const Outline *outline, Range ring, Complex z);
Foot nearest_foot(const Outline *outline, Range ring, Complex z, double limit, int kinds);
Foot foot_at(const Outline *outline, Index span, double t);

/* ---- locate.c ---- */

typedef struct {
    Complex z, offset; /* the point is their sum */
    Complex inward;    /* on a bank, towards its own side, and otherwise 0 */
    Index cell;        /* -1 outside the domain */
} Place;

enum { UNSURE = -2 }; /* in place of a cell */

bool holds(const Layout *layout, Index cell, Complex z);
Index exact_cell(const Layout *layout, Complex z);
Foot foot_in_cell(const Layout *layout, Index cell, Complex z, double limit, int kinds);
Place place_of(Foot foot, Index cell);
Place locate(const Layout *layout, Complex z);
Complex clear_of_bank(const Layout *layout, Place place);

/* Far out, a point on a slanting ray misses it by its own rounding. */
INLINE double rounding_across(Complex normal, Complex z) {
    return 4 * EPSILON * (fabs(creal(z) * creal(normal)) + fabs(cimag(z) * cimag(normal)));
}

INLINE Index rough_cell(const Layout *layout, Complex z) {
    return in_box(&layout->raster->box, z, 0) ? raster_value(layout->raster, z) : UNSURE;
}

INLINE Index enclosing_cell(const Layout *layout, Complex z) {
    Index cell = rough_cell(layout, z);
    return cell == UNSURE ? exact_cell(layout, z) : cell;
}

INLINE const Stretch *stretch_of(const Formula *formula, Index cell) {
    return formula->stretches && formula->stretches[cell].xx != 0 ? &formula->stretches[cell] : NULL;
}

/* Each product is rounded by itself, as in Python, so that a corner lands exactly on its site. */
INLINE Complex stretched_vector(const Stretch *s, Complex v) {
    volatile double across = s->xx * creal(v), shear = s->xy * cimag(v);
    return pair(across + shear, s->yy * cimag(v));
}

/* In the plane of its cell's expansion. */
INLINE Place stretched(const Formula *formula, Place place) {
    const Stretch *s = stretch_of(formula, place.cell);
    if (!s) return place;
    Complex inward = stretched_vector(s, place.inward);
    return (Place){stretched_vector(s, place.z - s->origin), stretched_vector(s, place.offset),
                   inward == 0 ? 0 : inward / modulus(inward), place.cell};
}

/* ---- branches.c ---- */

typedef struct {
    Complex log, slope, bend;
} FarLog; /* log w, its derivative L' by z, and L'' / L'² */

double rough_arg(const Terms *terms, const Site *site, Complex offset, Complex inward);
FarLog far_log(const Site *site, Complex offset, Complex inward);
Complex far_offset(const Site *site, Complex log_w);

/* ---- sum.c ---- */

typedef struct {
    Complex derivative[3];
} Values;

enum { BATCH = 512 }; /* places at a time: enough to fill the lanes of a few dozen cells */

INLINE int batch_from(Index at, Index end) { return end - at < BATCH ? (int)(end - at) : BATCH; }

void sum_places(const Formula *formula, int order, int count, const Place *places, Values *values);

/* ---- walk.c ---- */

typedef struct {
    Place place;
    bool at_wall; /* whether the boundary stopped it short of its aim */
} Landing;

Landing advance(const Formula *formula, Place from, Complex aim);
bool crosses_wall(const Outline *outline, Range ring, Complex a, Complex b, double margin);

/* ---- starts.c ---- */

const Start *nearest_start(const Inverse *inverse, Complex w, Complex quadrant);
const Start *good_start(const Inverse *inverse, Complex w);

/* ---- search.c ---- */

void search_preimages(const Inverse *inverse, int size, const Index *points, const Complex *w,
                      const Complex *guesses, Complex *z);

/* Complex arithmetic on as many points at once as a vector register has lanes.

   No lane looks at another, so a point's value does not depend on its company. The elementary functions are
   Taylor series on a reduced range, good to about one rounding. */
#pragma once
#include "kernel.h"

#if defined(__AVX512F__)
enum { LANES = 8 };
#elif defined(__AVX2__)
enum { LANES = 4 };
#else
enum { LANES = 2 }; /* SSE2, or Arm's NEON */
#endif

typedef double Reals __attribute__((vector_size(8 * LANES)));
typedef uint64_t Bits __attribute__((vector_size(8 * LANES)));
typedef struct {
    Reals x, y;
} Points;

#define WHERE(comparison) ((Bits)(comparison))
#define EACH_LANE(k) for (int k = 0; k < LANES; k++)
#define UNROLLED _Pragma("GCC unroll 16")

static const uint64_t SIGN = 0x8000000000000000, EXPONENT = 0x7ff0000000000000;
static const double ROUNDER = 0x1.8p52; /* adding it leaves the nearest whole number in the low bits */

INLINE Reals all(double a) { return a - (Reals){0}; }
INLINE Reals pick(Bits where, Reals a, Reals b) { return (Reals)((where & (Bits)a) | (~where & (Bits)b)); }
INLINE Reals absolute(Reals a) { return (Reals)((Bits)a & ~SIGN); }
INLINE Reals larger(Reals a, Reals b) { return pick(WHERE(a < b), b, a); } /* NaN in a stays */
INLINE Reals smaller(Reals a, Reals b) { return pick(WHERE(a > b), b, a); }
INLINE bool anywhere(Bits where) {
    uint64_t some = 0;
    EACH_LANE(k) some |= where[k];
    return some != 0;
}

INLINE Points constant(Complex a) { return (Points){all(creal(a)), all(cimag(a))}; }
INLINE Complex lane(Points a, int k) { return pair(a.x[k], a.y[k]); }
INLINE void set_lane(Points *a, int k, Complex z) { a->x[k] = creal(z), a->y[k] = cimag(z); }
INLINE Points choose(Bits where, Points a, Points b) {
    return (Points){pick(where, a.x, b.x), pick(where, a.y, b.y)};
}
INLINE Points plus(Points a, Points b) { return (Points){a.x + b.x, a.y + b.y}; }
INLINE Points minus(Points a, Points b) { return (Points){a.x - b.x, a.y - b.y}; }
INLINE Points scaled(Points a, Reals b) { return (Points){a.x * b, a.y * b}; }
INLINE Points multiple(double a, Points b) { return scaled(b, all(a)); }
INLINE Points times(Points a, Points b) { return (Points){a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x}; }
INLINE Points times_plus(Points a, Points b, Points c) {
    return (Points){c.x + a.x * b.x - a.y * b.y, c.y + a.x * b.y + a.y * b.x};
}
INLINE Reals squared_size(Points a) { return a.x * a.x + a.y * a.y; }

/* The power of two that brings a number near 1, so that its square neither overflows nor underflows. */
INLINE Reals normalizer(Points a) {
    Reals size = smaller(larger(absolute(a.x), absolute(a.y)), all(0x1p1022));
    return (Reals)(0x7fe0000000000000 - ((Bits)size & EXPONENT));
}

INLINE Points reciprocal(Points a) {
    Reals scale = normalizer(a);
    a = scaled(a, scale);
    return scaled((Points){a.x, -a.y}, scale / squared_size(a));
}

/* Σ c[stride j] x^j for j < terms, which is even. Two chains halve the time that each step waits. */
INLINE Reals power_series(Reals x, const double *c, int stride, int terms) {
    Reals square = x * x, even = all(c[stride * (terms - 2)]), odd = all(c[stride * (terms - 1)]);
    UNROLLED for (int j = terms - 4; j >= 0; j -= 2) {
        even = even * square + c[stride * j];
        odd = odd * square + c[stride * (j + 1)];
    }
    return even + odd * x;
}

static const double OVER_ODD[] = {1. / 3,  1. / 5,  1. / 7,  1. / 9,  1. / 11, 1. / 13, 1. / 15,
                                  1. / 17, 1. / 19, 1. / 21, 1. / 23, 1. / 25, 1. / 27, 1. / 29,
                                  1. / 31, 1. / 33, 1. / 35, 1. / 37, 1. / 39, 1. / 41};
static const double OVER_FACTORIAL[] = {1.,
                                        1.,
                                        1. / 2,
                                        1. / 6,
                                        1. / 24,
                                        1. / 120,
                                        1. / 720,
                                        1. / 5040,
                                        1. / 40320,
                                        1. / 362880,
                                        1. / 3628800,
                                        1. / 39916800,
                                        1. / 479001600,
                                        1 / 6227020800.,
                                        1 / 87178291200.,
                                        1 / 1307674368000.,
                                        1 / 20922789888000.,
                                        1 / 355687428096000.,
                                        1 / 6402373705728000.,
                                        1 / 121645100408832000.,
                                        1 / 2432902008176640000.,
                                        1 / 51090942171709440000.};

/* atanh t if the sign is 1, and atan t if it is -1. */
INLINE Reals arctangent(Reals t, double sign, int terms) {
    Reals square = sign * t * t;
    return t + t * square * power_series(square, OVER_ODD, 1, terms);
}

INLINE Reals binary_exponent(Reals a) {
    return (Reals)(((Bits)a >> 52) + (Bits)all(ROUNDER)) - (ROUNDER + 1023);
}

/* The principal branch. With |z|² = m 2^k and m near 1,  log |z| = k log 2 / 2 + atanh((m - 1) / (m + 1)).
   The angle is brought within π/8 of 0 by the symmetries of an octagon. */
INLINE Points log_of(Points z) {
    Reals scale = normalizer(z), a = absolute(z.x * scale), b = absolute(z.y * scale), square = a * a + b * b;
    Reals power = (Reals)((Bits)(square * 1.4142135623730951) & EXPONENT);
    Reals k = binary_exponent(power) - 2 * binary_exponent(scale);
    Reals log_size = 0.34657359027997264 * k + arctangent((square - power) / (square + power), 1, 10);

    Bits steep = WHERE(b > a), zero = WHERE(square == 0);
    Reals low = pick(steep, a, b), high = pick(zero, all(1), pick(steep, b, a));
    Bits wide = WHERE(low > 0.41421356237309503 * high);
    Reals angle = arctangent(pick(wide, low - high, low) / pick(wide, low + high, high), -1, 20);
    angle += pick(wide, all(PI / 4), all(0));
    angle = pick(steep, PI / 2 - angle, angle);
    angle = pick(WHERE(z.x < 0), PI - angle, angle);
    return (Points){pick(zero, all(-(double)INFINITY), log_size), (Reals)((Bits)angle ^ ((Bits)z.y & SIGN))};
}

/* exp z = 2^k (-1)^n exp(r + it), with |r| ≤ log 2 / 2 and |t| ≤ π/2. Each constant is taken off in two
   parts, of which the first has so few digits that its multiples are exact. */
INLINE Points exp_of(Points z) {
    Reals x = smaller(larger(z.x, all(-709)), all(709.5)); /* where 2^k becomes 0 and infinity */
    Reals doublings = x * 1.4426950408889634 + ROUNDER, k = doublings - ROUNDER;
    Reals r = x - k * 0.6931471803691238 - k * 1.9082149292705877e-10;
    Reals size =
        (1 + r * power_series(r, OVER_FACTORIAL + 1, 1, 14)) * (Reals)(((Bits)doublings + 1023) << 52);

    Reals half_turns = z.y * (1 / PI) + ROUNDER, n = half_turns - ROUNDER;
    Reals t = z.y - n * 3.1415926534682512 - n * 1.2154201013012384e-10, square = -t * t;
    Points turn = {1 + square * power_series(square, OVER_FACTORIAL + 2, 2, 10),
                   t + t * square * power_series(square, OVER_FACTORIAL + 3, 2, 10)};
    return choose(WHERE(size == 0), constant(0),
                  scaled(turn, (Reals)((Bits)size ^ ((Bits)half_turns << 63))));
}

/* ---- A function with its derivatives up to `order`, which the compiler knows wherever these are used ----
 */

typedef struct {
    Points d[3];
} Jet;

#define EACH_ORDER(n) UNROLLED for (int n = 0; n <= order; n++)

INLINE Jet constant_jet(Points a) { return (Jet){{a, constant(0), constant(0)}}; }
INLINE Jet variable_jet(Points a) { return (Jet){{a, constant(1), constant(0)}}; }

INLINE Jet jet_plus(int order, Jet a, Jet b) {
    EACH_ORDER(n) a.d[n] = plus(a.d[n], b.d[n]);
    return a;
}

INLINE Jet jet_scaled(int order, Jet a, Points factor) {
    EACH_ORDER(n) a.d[n] = times(a.d[n], factor);
    return a;
}

INLINE Jet jet_times(int order, Jet a, Jet b) {
    Jet c = jet_scaled(order, a, b.d[0]);
    if (order > 0) c.d[1] = times_plus(a.d[0], b.d[1], c.d[1]);
    if (order > 1) c.d[2] = times_plus(a.d[0], b.d[2], times_plus(multiple(2, a.d[1]), b.d[1], c.d[2]));
    return c;
}

INLINE Jet jet_over(int order, Jet a, Jet b) {
    Points over = reciprocal(b.d[0]);
    a.d[0] = times(a.d[0], over);
    if (order > 0) a.d[1] = times(minus(a.d[1], times(a.d[0], b.d[1])), over);
    if (order > 1)
        a.d[2] = times(minus(a.d[2], times_plus(multiple(2, a.d[1]), b.d[1], times(a.d[0], b.d[2]))), over);
    return a;
}

INLINE Jet jet_exp(int order, Jet a) {
    if (order > 1) a.d[2] = times_plus(a.d[1], a.d[1], a.d[2]);
    Points value = exp_of(a.d[0]);
    a = jet_scaled(order, a, value);
    a.d[0] = value;
    return a;
}

/* From derivatives by s to those by z, given s' and s'' / s'². */
INLINE Jet jet_chained(int order, Jet a, Points slope, Points bend) {
    if (order > 1) a.d[2] = times(times(times_plus(a.d[1], bend, a.d[2]), slope), slope);
    if (order > 0) a.d[1] = times(a.d[1], slope);
    return a;
}

/* Horner's rule for Σ c_j s^j, or with nodes for Σ c_j (s - nodes_0) ... (s - nodes_(j-1)). */
INLINE Jet horner(int order, const Complex *c, Index count, const Complex *nodes, Points s) {
    Jet sum = constant_jet(constant(c[count - 1]));
    for (Index j = count - 2; j >= 0; j--) {
        Points factor = nodes ? minus(s, constant(nodes[j])) : s;
        if (order > 1) sum.d[2] = times_plus(sum.d[2], factor, sum.d[1]);
        if (order > 0) sum.d[1] = times_plus(sum.d[1], factor, sum.d[0]);
        sum.d[0] = times_plus(sum.d[0], factor, constant(c[j]));
    }
    if (order > 1) sum.d[2] = multiple(2, sum.d[2]);
    return sum;
}

/* ---- Points of one cell ---- */

typedef struct {
    Points z, offset, inward;
    int count; /* the lanes beyond it repeat the first */
} Packet;

INLINE Points seen_from(const Packet *p, Complex position) {
    return plus(minus(p->z, constant(position)), p->offset);
}

Jet cauchy_sum(int order, const Complex *nodes, const Complex *charges, Index count, Points s);
Jet singular_sum(int order, const Terms *terms, Range sites, const Complex *coefficients,
                 const Packet *packet);

/* Calls an inline function with the order as a constant, so that unwanted derivatives cost nothing. */
#define BY_ORDER(function, ...)                                                                              \
    (order == 0 ? function(0, __VA_ARGS__) : order == 1 ? function(1, __VA_ARGS__) : function(2, __VA_ARGS__))

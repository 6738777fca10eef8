/* The sheet of log w at a site whose cut is not a straight line, and the variable w of an end.

   Position cannot say which bank a point on a slit belongs to, so such a point is first leant inward.

   An end lies between two rays that open by the angle βπ. With δ the distance of β from the nearest whole
   number, and λ = shift + iπ - log w, the map

       factor (z - position)  =  exp(βλ) + a (exp(δλ) - 1) / δ

   takes the lines Im λ = 0 and π onto the two rays' lines. So in w the end is a straight corner. A narrow
   end has the second term alone. */
#include "kernel.h"

static const double LEAN = 1e-5; /* of the distance from the site */
static const double NARROW = 0.25;

static Complex leant(Complex offset, Complex inward) { return offset + LEAN * modulus(offset) * inward; }

typedef struct {
    const Curves *curves;
    Index curve;
    double radius;
} Circle;

static double beyond_circle(const void *circle, double t) {
    const Circle *c = circle;
    return modulus(motion_at(c->curves, c->curve, t).offset) - c->radius;
}

/* Within π of arg w. At a slit or an end it is arg w itself, but for the lean. */
double rough_arg(const Terms *terms, const Site *site, Complex offset, Complex inward) {
    if (site->kind == FAR_END) return cimag(far_log(site, offset, inward).log);
    if (site->kind != SLIT_CUT) return site->middle + site->bend * modulus(offset);
    if (offset == 0) return site->middle;
    /* The cut is at the slit's own point of the same distance from the tip. */
    Complex w = leant(offset, inward) * site->factor, away = 1;
    if (site->curve >= 0) {
        Circle circle = {terms->curves, site->curve, modulus(leant(offset, inward))};
        away =
            -motion_at(terms->curves, site->curve, find_root(beyond_circle, &circle, 0, site->last)).offset;
        away = away == 0 ? 1 : away * site->factor;
    }
    return site->middle + carg(away) + carg(quotient(w, away));
}

static Complex exp_less_one(Complex z) {
    double half = sin(cimag(z) / 2);
    return pair(expm1(creal(z)) * cos(cimag(z)) - 2 * half * half, exp(creal(z)) * sin(cimag(z)));
}

static Complex log_of_one_plus(Complex z) {
    if (modulus(z) > 0.5) return logarithm(1 + z);
    return pair(log1p(2 * creal(z) + dot(z, z)) / 2, carg(1 + z));
}

/* The right side of the map, and its derivatives by λ. */
static Values far_map(const Opening *o, Complex lambda) {
    Complex power = o->beta < NARROW ? 0 : cexp(o->beta * lambda), growth = exp_less_one(o->delta * lambda);
    Complex rate = o->a * (growth + 1);
    return (Values){{power + o->a * (o->delta != 0 ? growth / o->delta : lambda), o->beta * power + rate,
                     o->beta * o->beta * power + o->delta * rate}};
}

static Complex solve_far_map(const Opening *o, Complex x, Complex leaning) {
    if (o->beta < NARROW) return o->beta != 0 ? log_of_one_plus(o->beta / o->a * x) / o->beta : x / o->a;
    double arg = carg(x * o->unturn);
    arg += TAU * rint((carg((leaning - o->pivot) * o->unturn) - arg) / TAU);
    Complex lambda = pair(log(modulus(x)) / o->beta, arg / o->beta + PI / 2);
    for (int step = 0; step < 30 && o->a != 0; step++) {
        Values map = far_map(o, lambda);
        Complex change = quotient(map.derivative[0] - x, map.derivative[1]);
        lambda -= change;
        if (!(modulus(change) > 1e-9)) break;
    }
    return lambda;
}

FarLog far_log(const Site *site, Complex offset, Complex inward) {
    const Opening *o = &site->opening;
    Complex lambda = solve_far_map(o, offset * site->factor, leant(offset, inward) * site->factor);
    Values map = far_map(o, lambda);
    return (FarLog){pair(o->shift, PI) - lambda, quotient(-site->factor, map.derivative[1]),
                    quotient(map.derivative[2], map.derivative[1])};
}

Complex far_offset(const Site *site, Complex log_w) {
    return quotient(far_map(&site->opening, pair(site->opening.shift, PI) - log_w).derivative[0],
                    site->factor);
}

/* Points of a curve, and roots along it.

   An offset from the curve's start keeps its relative accuracy as t tends to 0. On a panel, with
   x = 2u - 1, that comes from summing D_n = T_n(x) - T_n(-1), which obey

       D_(n+1) = 2x D_n - D_(n-1) + 4u (-1)^n,     D_0 = 0,  D_1 = 2u.

   The derivative of T_n is n U_(n-1). */
#include "kernel.h"

static Motion on_panel(const Panel *panel, const Complex *chebyshev, double t) {
    const Complex *c = chebyshev + panel->chebyshev.first;
    double width = panel->high - panel->low, u = (t - panel->low) / width, twice_x = 4 * u - 2;
    double d = 2 * u, d_before = 0, second = 1, second_before = 0, push = -4 * u;
    Complex offset = 0, slope = 0;
    for (Index n = 1; n < panel->chebyshev.count; n++) {
        offset += c[n] * d;
        slope += c[n] * ((double)n * second);
        double d_next = twice_x * d + (push - d_before), second_next = twice_x * second - second_before;
        d_before = d, d = d_next, second_before = second, second = second_next, push = -push;
    }
    return (Motion){panel->offset + offset, slope * (2 / width)};
}

Motion motion_at(const Curves *curves, Index curve, double t) {
    const Curve *c = &curves->curves[curve];
    if (c->kind == CUBIC)
        return (Motion){t * (c->p + t * (c->q + t * c->r)), c->p + t * (2 * c->q + 3 * t * c->r)};
    if (c->kind == ELLIPTIC) {
        Complex half = unit_at(c->sweep * t / 2), p = c->p * half, q = c->q * conj(half);
        return (Motion){2 * cimag(half) * turned_left(p - q) + c->r * t,
                        c->sweep * turned_left(p * half - q * conj(half)) + c->r};
    }
    const Panel *panel = curves->panels + c->panels.first;
    for (Index count = c->panels.count; count > 1; count -= count / 2)
        if (panel[count / 2].low <= t) panel += count / 2;
    return on_panel(panel, curves->chebyshev, t);
}

/* A root between a and b, or the better end if f keeps its sign. This is the Anderson-Björck form of false
   position, with a bisection now and then to bound its time. */
double find_root(double (*f)(const void *context, double t), const void *context, double a, double b) {
    double at_a = f(context, a), at_b = f(context, b);
    if (!((at_a < 0 && at_b > 0) || (at_a > 0 && at_b < 0))) return fabs(at_a) <= fabs(at_b) ? a : b;
    for (int step = 0; step < 200; step++) {
        double share = step >= 8 && step % 2 == 0 ? 0.5 : at_b / (at_b - at_a);
        double t = share <= 0.5 ? b + (a - b) * share : a + (b - a) * (at_a / (at_a - at_b));
        if (!(fabs(t - b) > EPSILON * fabs(t))) return t;
        double value = f(context, t);
        if (value == 0) return t;
        if ((value < 0) == (at_b < 0)) {
            double gain = 1 - value / at_b;
            at_a *= gain > 0 ? gain : 0.5;
        } else {
            a = b, at_a = at_b;
        }
        b = t, at_b = value;
    }
    return b;
}

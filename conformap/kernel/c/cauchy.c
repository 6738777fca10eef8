/* An analytic function from its values h_j on a smooth closed curve, by the barycentric form of Cauchy's
   formula, with the charges w_j h_j:

       h(s) = A / B,     A = Σ w_j h_j / (s_j - s),     B = Σ w_j / (s_j - s),     w_j = s'(t_j) / (2πi n).

   Both sums are the trapezoidal rule. Near the curve they have the same large error, which cancels. Next to
   node k their derivatives would cancel too, so that node is left out of them, and with d = s_k - s,

       h(s) = h_k + d (A - h_k B) / (w_k + d B). */
#include "lanes.h"

static const double AT_A_NODE = 30; /* |B| is about 1, and passes this only next to a node */

typedef struct {
    Jet a, b;
} Sums;

/* `left_out` has a node's number for each lane, or is null. */
INLINE Sums sums_at(int order, const Complex *nodes, const Complex *charges, Index count, Points s,
                    const Reals *left_out) {
    Sums sums = {constant_jet(constant(0)), constant_jet(constant(0))};
    for (Index j = 0; j < count; j++) {
        Points gap = minus(constant(nodes[j]), s), weight = constant(nodes[count + j]),
               charge = constant(charges[j]);
        Reals over = 1 / squared_size(gap);
        if (left_out) over = pick(WHERE(*left_out == (double)j), all(0), over);
        Points kernel = scaled((Points){gap.x, -gap.y}, over), power = kernel;
        EACH_ORDER(n) {
            sums.a.d[n] = times_plus(charge, power, sums.a.d[n]);
            sums.b.d[n] = times_plus(weight, power, sums.b.d[n]);
            power = times(power, kernel);
        }
    }
    if (order > 1) sums.a.d[2] = multiple(2, sums.a.d[2]), sums.b.d[2] = multiple(2, sums.b.d[2]);
    return sums;
}

INLINE Jet beside_nodes(int order, const Complex *nodes, const Complex *charges, Index count, Points s) {
    Reals least = all((double)INFINITY), nearest = all(0);
    for (Index j = 0; j < count; j++) {
        Reals square = squared_size(minus(constant(nodes[j]), s));
        nearest = pick(WHERE(square < least), all((double)j), nearest);
        least = smaller(least, square);
    }
    Points node = s, weight = s, value = s;
    EACH_LANE(k) {
        Index j = (Index)nearest[k];
        set_lane(&node, k, nodes[j]);
        set_lane(&weight, k, nodes[count + j]);
        set_lane(&value, k, quotient(charges[j], nodes[count + j]));
    }
    Sums sums = sums_at(order, nodes, charges, count, s, &nearest);
    Jet d = {{minus(node, s), constant(-1), constant(0)}};
    Jet above = jet_times(order, d, jet_plus(order, sums.a, jet_scaled(order, sums.b, multiple(-1, value))));
    Jet below = jet_plus(order, constant_jet(weight), jet_times(order, d, sums.b));
    return jet_plus(order, constant_jet(value), jet_over(order, above, below));
}

INLINE Jet barycentric(int order, const Complex *nodes, const Complex *charges, Index count, Points s) {
    Sums sums = sums_at(order, nodes, charges, count, s, NULL);
    Jet h = jet_over(order, sums.a, sums.b);
    Bits close = ~WHERE(squared_size(sums.b.d[0]) < AT_A_NODE * AT_A_NODE);
    if (anywhere(close)) {
        Jet beside = beside_nodes(order, nodes, charges, count, s);
        EACH_ORDER(n) h.d[n] = choose(close, beside.d[n], h.d[n]);
    }
    return h;
}

Jet cauchy_sum(int order, const Complex *nodes, const Complex *charges, Index count, Points s) {
    return BY_ORDER(barycentric, nodes, charges, count, s);
}

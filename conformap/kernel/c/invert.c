/* Solve g(z) = w to rounding.

   Most points need only Newton's method as it stands. From a point with the misfit m = w - g, the step is the
   Taylor series of the inverse,

       Δ = r (1 - κ r),     r = m / g',     κ = g'' / 2g'.

   Its error is about κ² r³, so two or three steps do, and the last needs no check. g is one-to-one, so the
   way that they take does not matter. A point that leaves the domain or is slow to converge goes to search.c.
 */
#include "kernel.h"

enum { MOST_STEPS = 5 };
static const double LAST_STEP =
    1e-8; /* of the distance over which g' changes: its square is below rounding */

typedef struct {
    Index point;
    Complex kappa;
} Iterate;

INLINE Complex taylor_step(Complex r, Complex kappa) {
    Complex bend = kappa * r;
    return dot(bend, bend) < 1 ? r - r * bend : r;
}

/* False if the new point lies outside the domain. */
INLINE bool move_by(const Layout *layout, Place *place, Complex step) {
    place->z += step;
    Index cell = rough_cell(layout, place->z);
    if (cell == UNSURE)
        cell = holds(layout, place->cell, place->z) ? place->cell : exact_cell(layout, place->z);
    place->cell = cell;
    return place->cell >= 0;
}

static void invert_batch(const Inverse *inverse, int size, const Complex *w, const Complex *guesses,
                         Complex *z) {
    const Layout *layout = inverse->formula->layout;
    Iterate iterates[BATCH];
    Place places[BATCH];
    Values values[BATCH];
    Index hard[BATCH];
    int count = 0, hard_count = 0;
    for (int k = 0; k < size; k++) {
        z[k] = nowhere();
        if (!is_finite(w[k])) continue;
        const Start *start = guesses && is_finite(guesses[k]) ? NULL : good_start(inverse, w[k]);
        if (start) places[count] = (Place){.z = start->z, .cell = start->cell};
        if (start && move_by(layout, &places[count],
                             taylor_step(quotient(w[k] - start->image, start->slope), start->kappa)))
            iterates[count++].point = k;
        else
            hard[hard_count++] = k;
    }
    for (int step = 0; count; step++) {
        bool fresh = step % 2 == 0; /* a κ from the step before serves nearly as well */
        sum_places(inverse->formula, 1 + fresh, count, places, values);
        int left = 0;
        for (int k = 0; k < count; k++) {
            Iterate it = iterates[k];
            Complex over = quotient(1, values[k].derivative[1]),
                    misfit = w[it.point] - values[k].derivative[0];
            Complex r = misfit * over;
            if (fresh) it.kappa = values[k].derivative[2] * over / 2;
            Complex bend = it.kappa * r, share = r * (1 / layout->cells[places[k].cell].radius);
            bool last = dot(bend, bend) + dot(share, share) / 100 < LAST_STEP * LAST_STEP;
            Index cell = places[k].cell;
            places[left] = places[k];
            bool inside = move_by(layout, &places[left], taylor_step(r, it.kappa));
            /* The last step goes unchecked, so it must not have crossed a seam or a slit. */
            last &= places[left].cell == cell;
            bool beside_slit = last && layout->has_banks && rough_cell(layout, places[left].z) == UNSURE;
            if (!inside || beside_slit || (!last && step == MOST_STEPS))
                hard[hard_count++] = it.point;
            else if (last)
                z[it.point] = places[left].z;
            else
                iterates[left++] = it;
        }
        count = left;
    }
    search_preimages(inverse, hard_count, hard, w, guesses, z);
}

void invert(Index begin, Index end, const Inverse *inverse, const Complex *w, const Complex *guesses,
            Complex *z) {
    for (Index at = begin; at < end; at += BATCH)
        invert_batch(inverse, batch_from(at, end), w + at, guesses ? guesses + at : NULL, z + at);
}

Pair invert_point(const Inverse *inverse, double x, double y) {
    Complex w = pair(x, y), z;
    invert_batch(inverse, 1, &w, NULL, &z);
    return (Pair){creal(z), cimag(z)};
}

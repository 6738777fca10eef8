/* A formula's value in a cell:  h = smooth part + singular terms + known terms,  and then a function of h.

   Two formulas are arranged so that they hold at a source or a pole p too. With F the rest of factor h +
   shift,

       exp(F + log(z - p)) = (z - p) exp F,     1 / (F + c / (z - p)) = (z - p) / ((z - p) F + c).

   Places are gathered by cell into packets, so that all the lanes share their coefficients. */
#include "lanes.h"

enum { QUEUES = 128 }; /* cells that can wait at once for a packet to fill */

INLINE Jet smooth_part(int order, const Formula *formula, const Expansion *e, Points s) {
    const Complex *c = formula->coefficients + e->coefficients.first,
                  *nodes = formula->basis->nodes + e->nodes;
    if (e->kind == CAUCHY) return cauchy_sum(order, nodes, c, e->coefficients.count, s);
    if (e->kind == NEWTON) return horner(order, c, e->coefficients.count, nodes, s);
    return horner(order, c, e->coefficients.count, NULL, s);
}

INLINE Jet fitted_part(int order, const Formula *formula, const Expansion *e, const Packet *packet) {
    Points s = seen_from(packet, e->center), slope = constant(e->scale), bend = constant(0);
    if (e->inverted) {
        Points over = reciprocal(s);
        bend = multiple(2 / e->scale, s), slope = times(multiple(-e->scale, over), over), s = over;
    }
    Jet h = jet_chained(order, smooth_part(order, formula, e, multiple(e->scale, s)), slope, bend);
    if (!e->sites.count) return h;
    return jet_plus(order, h,
                    singular_sum(order, formula->basis->terms, e->sites, formula->coefficients, packet));
}

typedef struct {
    Reals value, slope, before, slope_before;
} Chebyshev; /* T_n and T_(n-1), with their slopes */

INLINE Chebyshev first_chebyshev(Reals x) { return (Chebyshev){all(1), all(0), x, all(1)}; }
INLINE Chebyshev next_chebyshev(Chebyshev t, Reals x) {
    return (Chebyshev){2 * x * t.value - t.before, 2 * (t.value + x * t.slope) - t.slope_before, t.value,
                       t.slope};
}

/* A particular solution U is not analytic. Its slope is U_x - i U_y, and it has no v and no second
 * derivative. */
static Jet particular(const Known *known, const Complex *c, Points seen) {
    Reals x = seen.x / known->half_width, y = seen.y / known->half_height, u = all(0), u_x = all(0),
          u_y = all(0);
    Chebyshev across = first_chebyshev(x);
    for (Index i = 0; i < known->size; i++, across = next_chebyshev(across, x)) {
        Chebyshev up = first_chebyshev(y);
        Reals row = all(0), row_y = all(0);
        for (Index j = 0; j < known->size; j++, c++, up = next_chebyshev(up, y))
            row += creal(*c) * up.value, row_y += creal(*c) * up.slope;
        u += across.value * row, u_x += across.slope * row, u_y += across.value * row_y;
    }
    return (Jet){{{u, all(0)}, {u_x / known->half_width, -u_y / known->half_height}, constant(nowhere())}};
}

INLINE Jet known_term(int order, const Known *known, const Complex *c, Points seen) {
    if (known->kind == PARTICULAR) return particular(known, c, seen);
    if (known->kind == STREAM) return jet_scaled(order, variable_jet(seen), constant(*c));
    if (known->kind == POLE) return jet_over(order, constant_jet(constant(*c)), variable_jet(seen));
    Points over = reciprocal(seen), slope = multiple(creal(*c), over);
    return (Jet){{multiple(creal(*c), log_of(seen)), slope, multiple(-1, times(slope, over))}};
}

INLINE bool is_cleared(const Formula *formula, const Known *known) {
    if (formula->kind == RECIPROCAL) return known->kind == POLE;
    return formula->kind == EXPONENTIAL && known->kind == SOURCE &&
           formula->factor * formula->coefficients[known->coefficients] == 1;
}

/* `residue` is the coefficient of the source or pole that was kept out of h, and `seen` is z - p. */
INLINE Jet formula_of(int order, const Formula *formula, const Expansion *e, Jet h, const Complex *residue,
                      Points seen) {
    if (formula->kind == FLOW) h.d[0].y = e->conductivity * h.d[0].y + creal(formula->coefficients[e->level]);
    if (formula->kind < LINEAR) return h;
    Jet f = jet_scaled(order, h, constant(formula->factor)), offset = variable_jet(seen);
    f.d[0] = plus(f.d[0], constant(formula->shift));
    if (formula->kind == LINEAR) return f;
    if (formula->kind == EXPONENTIAL)
        return residue ? jet_times(order, jet_exp(order, f), offset) : jet_exp(order, f);
    if (!residue) return jet_over(order, constant_jet(constant(1)), f);
    f = jet_times(order, f, offset);
    f.d[0] = plus(f.d[0], constant(formula->factor * *residue));
    return jet_over(order, offset, f);
}

INLINE Jet cell_sum(int order, const Formula *formula, const Expansion *e, const Packet *packet) {
    Jet h = fitted_part(order, formula, e, packet);
    const Complex *residue = NULL;
    Points from_pole = packet->z;
    for (Index k = 0; k < e->known.count && formula->kind != FITTED; k++) {
        const Known *known = &formula->basis->known[e->known.first + k];
        const Complex *c = formula->coefficients + known->coefficients;
        Points seen = seen_from(packet, known->position);
        if (!residue && is_cleared(formula, known))
            residue = c, from_pole = seen;
        else
            h = jet_plus(order, h, known_term(order, known, c, seen));
    }
    return formula_of(order, formula, e, h, residue, from_pole);
}

static void sum_packet(const Formula *formula, int order, int count, const int *chosen, const Place *places,
                       Values *values) {
    Packet packet = {.count = count};
    EACH_LANE(k) {
        Place place = stretched(formula, places[chosen[k < count ? k : 0]]);
        set_lane(&packet.z, k, place.z), set_lane(&packet.offset, k, place.offset),
            set_lane(&packet.inward, k, place.inward);
    }
    Jet jet = BY_ORDER(cell_sum, formula, &formula->basis->expansions[places[*chosen].cell], &packet);
    const Stretch *s = stretch_of(formula, places[*chosen].cell);
    if (s && order) {
        Reals p = jet.d[1].x, q = jet.d[1].y;
        jet.d[1] = formula->kind == FLOW ? (Points){s->xy * q + s->yy * p, s->xx * q}
                                         : (Points){s->xx * p, s->yy * q - s->xy * p};
    }
    for (int n = 0; n <= order; n++)
        for (int k = 0; k < count; k++) values[chosen[k]].derivative[n] = lane(jet.d[n], k);
}

/* Only the constant of the smooth part is left there. The caller answers for any known terms. */
static Values at_infinity(const Formula *formula, const Expansion *e) {
    Jet h = smooth_part(0, formula, e, constant(0));
    return (Values){{lane(formula_of(0, formula, e, h, NULL, constant(0)).d[0], 0), 0, 0}};
}

void sum_places(const Formula *formula, int order, int count, const Place *places, Values *values) {
    int queues[QUEUES][LANES];
    uint8_t waiting[QUEUES] = {0};
    for (int k = 0; k < count; k++) {
        Index cell = places[k].cell;
        if (cell < 0) {
            values[k] = (Values){{nowhere(), nowhere(), nowhere()}};
        } else if (isinf(creal(places[k].z))) {
            values[k] = at_infinity(formula, &formula->basis->expansions[cell]);
        } else {
            int *queue = queues[cell % QUEUES];
            uint8_t *length = &waiting[cell % QUEUES];
            if (*length == LANES || (*length && places[*queue].cell != cell)) {
                sum_packet(formula, order, *length, queue, places, values);
                *length = 0;
            }
            queue[(*length)++] = k;
        }
    }
    for (int k = 0; k < count; k++) {
        Index queue = places[k].cell % QUEUES;
        if (queue >= 0 && waiting[queue]) {
            sum_packet(formula, order, waiting[queue], queues[queue], places, values);
            waiting[queue] = 0;
        }
    }
}

/* ---- Arrays of points ---- */

static void sum_into_rows(const Formula *formula, Index order, int size, const Place *places, Index count,
                          Complex *rows) {
    Values values[BATCH];
    sum_places(formula, (int)order, size, places, values);
    for (Index n = 0; n <= order; n++)
        for (int k = 0; k < size; k++) rows[n * count + k] = values[k].derivative[n];
}

void evaluate(Index begin, Index end, const Formula *formula, Index order, Index count, const Complex *z,
              Complex *values, Index *cells) {
    Place places[BATCH];
    for (Index at = begin; at < end; at += BATCH) {
        int size = batch_from(at, end);
        for (int k = 0; k < size; k++) {
            places[k] = locate(formula->layout, z[at + k]);
            if (cells) cells[at + k] = places[k].cell;
        }
        sum_into_rows(formula, order, size, places, count, values + at);
    }
}

void evaluate_in(Index begin, Index end, const Formula *formula, Index order, Index count, const Index *cells,
                 const Complex *z, const Complex *offset, const Complex *inward, Complex *values) {
    Place places[BATCH];
    for (Index at = begin; at < end; at += BATCH) {
        int size = batch_from(at, end);
        for (Index k = at; k < at + size; k++)
            places[k - at] = (Place){z[k], offset ? offset[k] : 0, inward ? inward[k] : 0, cells[k]};
        sum_into_rows(formula, order, size, places, count, values + at);
    }
}

Pair evaluate_point(const Formula *formula, double x, double y) {
    Place place = locate(formula->layout, pair(x, y));
    Values values;
    sum_places(formula, 0, 1, &place, &values);
    return (Pair){creal(values.derivative[0]), cimag(values.derivative[0])};
}

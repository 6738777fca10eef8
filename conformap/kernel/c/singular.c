/* The singular terms at a site: as columns for the fit, and summed with their coefficients.

   With L = log w, a family is

       exp(start L) E^logs Σ c_j ρ^j,     ρ = exp(step L),     E = (exp(excess L) - 1) / excess.

   E passes smoothly into L as the excess vanishes. Derivatives are taken by L, and turned into those by z
   once for each site. */
#include "lanes.h"

static const double TINY = 1e-150; /* stands in for w = 0, where every positive power vanishes to rounding, */
static const double FEEBLE = 0.2;  /* but for those below this */

typedef struct {
    Points log, slope, bend; /* L, its derivative L' by z, and L'' / L'² */
    Bits at_site;
    /* The last ρ and E, which the next family often shares. */
    double step, excess;
    Points ratio, e;
} Variable;

INLINE Variable variable_of(int order, const Terms *terms, const Site *site, const Packet *packet) {
    Points seen = seen_from(packet, site->position);
    Variable v = {.bend = constant(-1), .step = (double)NAN};
    if (site->kind == FAR_END) {
        for (int k = 0; k < packet->count; k++) {
            FarLog far = far_log(site, lane(seen, k), lane(packet->inward, k));
            set_lane(&v.log, k, far.log), set_lane(&v.slope, k, far.slope), set_lane(&v.bend, k, far.bend);
        }
    } else {
        Points w = times(seen, constant(site->factor));
        v.at_site = WHERE(w.x == 0) & WHERE(w.y == 0);
        w = choose(v.at_site, constant(TINY), w);
        v.log = log_of(w);
        v.log.y += site->middle;
        if (order > 0) v.slope = times(reciprocal(w), constant(site->factor));
        for (int k = 0; site->kind != STRAIGHT_CUT && k < packet->count; k++)
            v.log.y[k] +=
                TAU *
                rint((rough_arg(terms, site, lane(seen, k), lane(packet->inward, k)) - v.log.y[k]) / TAU);
    }
    v.e = v.log;
    return v;
}

static Points nearly_log(Points log, double excess) {
    Points y = multiple(excess, log), series = constant(OVER_FACTORIAL[15]);
    UNROLLED for (int j = 14; j > 0; j--) series = times_plus(series, y, constant(OVER_FACTORIAL[j]));
    Points direct = multiple(1 / excess, minus(exp_of(y), constant(1)));
    return choose(WHERE(squared_size(y) < 0.25), times(series, log), direct);
}

/* exp(start L) E^logs. It also brings the variable's ρ up to date. */
INLINE Jet first_term(int order, const Family *f, Variable *v) {
    Points start = constant(pair(f->start, f->spin));
    Points power = f->spin != 0    ? exp_of(times(start, v->log))
                   : f->start == 0 ? constant(1)
                                   : exp_of(multiple(f->start, v->log));
    if (f->coefficients.count > 1 && f->step != v->step) {
        v->ratio = f->step == f->start && f->spin == 0 ? power : exp_of(multiple(f->step, v->log));
        v->step = f->step;
    }
    if (f->start > 0 && f->start < FEEBLE) power = choose(v->at_site, constant(0), power);
    Jet term = {{power, times(start, power), times(times(start, start), power)}};
    if (f->logs && f->excess != v->excess) {
        v->e = f->excess == 0 ? v->log : nearly_log(v->log, f->excess);
        v->excess = f->excess;
    }
    for (Index n = 0; n < f->logs; n++) {
        Points rate = plus(constant(1), multiple(f->excess, v->e));
        term = jet_times(order, term, (Jet){{v->e, rate, multiple(f->excess, rate)}});
    }
    return term;
}

INLINE Jet site_sum(int order, const Terms *terms, const Site *site, const Complex *c, const Packet *packet) {
    Variable v = variable_of(order, terms, site, packet);
    Jet sum = constant_jet(constant(0));
    double lowest = (double)INFINITY;
    for (Index k = 0; k < site->families.count; k++) {
        const Family *f = &terms->families[site->families.first + k];
        Jet first = first_term(order, f, &v),
            series = horner(order, c + f->coefficients.first, f->coefficients.count, NULL, v.ratio);
        if (order > 1) series.d[2] = times_plus(series.d[2], v.ratio, series.d[1]);
        if (order > 1) series.d[2] = multiple(f->step * f->step, times(series.d[2], v.ratio));
        if (order > 0) series.d[1] = multiple(f->step, times(series.d[1], v.ratio));
        sum = jet_plus(order, sum, jet_times(order, first, series));
        lowest = lesser(lowest, f->start);
    }
    sum = jet_chained(order, sum, v.slope, v.bend);
    /* At the site itself, a derivative beyond the lowest power is infinite. */
    EACH_ORDER(n)
        if (n > 0 && lowest < n - 1e-9) sum.d[n] = choose(v.at_site, constant(nowhere()), sum.d[n]);
    return sum;
}

INLINE Jet all_sites(int order, const Terms *terms, Range sites, const Complex *c, const Packet *packet) {
    Jet sum = constant_jet(constant(0));
    for (Index k = sites.first; k < sites.first + sites.count; k++)
        sum = jet_plus(order, sum, site_sum(order, terms, &terms->sites[k], c, packet));
    return sum;
}

Jet singular_sum(int order, const Terms *terms, Range sites, const Complex *coefficients,
                 const Packet *packet) {
    return BY_ORDER(all_sites, terms, sites, coefficients, packet);
}

static void site_columns(const Terms *terms, const Site *site, const Packet *packet, Index count,
                         Complex *columns) {
    Variable v = variable_of(0, terms, site, packet);
    for (Index k = 0; k < site->families.count; k++) {
        const Family *f = &terms->families[site->families.first + k];
        Points term = first_term(0, f, &v).d[0];
        for (Index j = f->coefficients.first; j < f->coefficients.first + f->coefficients.count; j++) {
            for (int n = 0; n < packet->count; n++) columns[j * count + n] = lane(term, n);
            term = times(term, v.ratio);
        }
    }
}

/* `columns` has a row of `count` for each coefficient. */
void basis_columns(Index begin, Index end, const Terms *terms, Index sites, Index count, const Complex *z,
                   const Complex *offset, const Complex *inward, Complex *columns) {
    for (Index at = begin; at < end; at += LANES) {
        Packet packet = {.count = end - at < LANES ? (int)(end - at) : LANES};
        EACH_LANE(k) {
            Index point = at + (k < packet.count ? k : 0);
            set_lane(&packet.z, k, z[point]);
            set_lane(&packet.offset, k, offset ? offset[point] : 0);
            set_lane(&packet.inward, k, inward ? inward[point] : 0);
        }
        for (Index k = 0; k < sites; k++) site_columns(terms, &terms->sites[k], &packet, count, columns + at);
    }
}

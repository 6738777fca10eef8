/* A step that stays in the domain.

   A step that leaves its cell is taken to the nearest point of the cell's outline. On a wall it ends there,
   so it slides along the boundary and cannot leap an inlet. On a seam it goes on in the cell beyond. A cell
   round the tip of a slit lies on both banks, and a step has crossed that slit if its arg about the tip has
   jumped. A step also stops short of a second interface, or it could leap a thin layer. */
#include "kernel.h"

enum { MOST_HOPS = 6 };

static bool crosses_slit(const Formula *formula, Place from, Place to) {
    const Terms *terms = formula->basis->terms;
    from = stretched(formula, from), to = stretched(formula, to);
    Range sites = formula->basis->expansions[from.cell].sites;
    for (const Site *site = terms->sites + sites.first; site < terms->sites + sites.first + sites.count;
         site++) {
        if (site->kind != SLIT_CUT && !(site->kind == FAR_END && site->opening.beta == 2)) continue;
        double before = rough_arg(terms, site, from.z - site->position, from.inward);
        double after = rough_arg(terms, site, to.z - site->position, to.inward);
        if (fabs(after - before) > (site->kind == SLIT_CUT ? PI : PI / 2)) return true;
    }
    return false;
}

static Place on_own_bank(const Formula *formula, Place from, Complex aim) {
    Foot foot = foot_in_cell(formula->layout, from.cell, aim, (double)INFINITY, BANKS);
    if (foot.kind < 0) return from;
    Place place = place_of(foot, from.cell);
    if (crosses_slit(formula, from, place)) place.inward = -place.inward;
    return place;
}

/* Where a wall meets a seam, the seam wins. */
static Foot way_out(const Layout *layout, Index cell, Complex aim) {
    Foot foot = foot_in_cell(layout, cell, aim, (double)INFINITY, ALL_KINDS);
    if (foot.kind <= SEAM) return foot;
    Foot seam = foot_in_cell(layout, cell, aim, foot.distance * (1 + 1e-9) + layout->rounding / 4, SEAMS);
    return seam.kind == SEAM ? seam : foot;
}

/* A point just across a seam, and clear of its ends. */
static Place just_across(const Layout *layout, Foot seam) {
    if (seam.span < 0) { /* on a ray */
        Complex z = seam.z - (layout->rounding + 4 * rounding_across(seam.normal, seam.z)) * seam.normal;
        return (Place){.z = z, .cell = enclosing_cell(layout, z)};
    }
    const Span *span = &layout->outline->spans[seam.span];
    double fraction = clamp((seam.t - span->t0) / (span->t1 - span->t0), 1e-5, 1 - 1e-5);
    Foot foot = foot_at(layout->outline, seam.span, span->t0 + fraction * (span->t1 - span->t0));
    Complex z = foot.z - greater(1e-8 * modulus(span->b - span->a), layout->rounding) * foot.normal;
    return (Place){.z = z, .cell = enclosing_cell(layout, z)};
}

Landing advance(const Formula *formula, Place from, Complex aim) {
    const Layout *layout = formula->layout;
    const Expansion *media = formula->basis->expansions;
    Index left_behind = from.cell;
    int interfaces = 0;
    for (int hop = 0;; hop++) {
        bool held = holds(layout, from.cell, aim);
        Foot foot = held ? (Foot){.z = aim, .kind = SEAM} : way_out(layout, from.cell, aim);
        if (foot.kind < 0) return (Landing){from, false};
        Place to = place_of(foot, from.cell);
        if (layout->has_banks && crosses_slit(formula, from, to))
            return (Landing){on_own_bank(formula, from, aim), true};
        if (held || foot.kind != SEAM || hop == MOST_HOPS) return (Landing){to, foot.kind != SEAM};

        Index cell = layout->has_banks ? -1 : enclosing_cell(layout, aim);
        Landing direct = {{.z = aim, .cell = cell}, false};
        if (cell >= 0 && !layout->has_interfaces) return direct;
        Place beyond = just_across(layout, foot);
        if (beyond.cell < 0 || beyond.cell == from.cell || beyond.cell == left_behind)
            return cell >= 0 ? direct : (Landing){to, true};
        if (media[beyond.cell].conductivity != media[from.cell].conductivity && interfaces++)
            return (Landing){to, false};
        left_behind = from.cell, from = beyond;
    }
}

/* Whether the chord from a to b surely leaves through a wall of the ring, by more than the margin. */
bool crosses_wall(const Outline *outline, Range ring, Complex a, Complex b, double margin) {
    for (Index k = ring.first; k < ring.first + ring.count; k++) {
        const Span *span = &outline->spans[k];
        if (span->kind == SEAM || cross(b - a, span->a - a) * cross(b - a, span->b - a) >= 0) continue;
        Complex chord = span->b - span->a;
        double band = outline->bounds[k].band + margin * modulus(chord);
        if (cross(chord, a - span->a) > 0 && cross(chord, b - span->a) < -band) return true;
    }
    return false;
}

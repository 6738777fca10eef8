/* The cell of a point.

   Unless the raster knows it, the point descends a tree of boxes to the cells that may hold it. If none does
   but one is within the slack, it counts as that cell's nearest point. A point on a slit belongs to the left
   bank. */
#include "kernel.h"

/* By the winding round z of the end's outline: in along one ray, along its spans, out along the other ray,
   and round at infinity. */
static bool in_end(const Layout *layout, const Cell *c, Complex z) {
    const Ray *rays = layout->rays + c->rays.first;
    const Span *spans = layout->outline->spans + c->spans.first;
    double winding = carg(quotient(rays[0].bearing, rays[0].anchor - z)) +
                     layout->wedges[c->wedges.first].angle +
                     carg((rays[1].anchor - z) * conj(rays[1].bearing));
    for (Index k = 0; k < c->spans.count; k++) winding += carg(quotient(spans[k].b - z, spans[k].a - z));
    return winding > PI;
}

bool holds(const Layout *layout, Index cell, Complex z) {
    const Cell *c = &layout->cells[cell];
    if (c->kind == BOUNDED) return encloses(layout->outline, c->spans, z);
    if (c->kind == EXTERIOR) return is_finite(z) && !encloses(layout->outline, c->spans, z);
    return is_finite(z) && !in_box(&layout->raster->box, z, 0) && in_end(layout, c, z);
}

Foot foot_in_cell(const Layout *layout, Index cell, Complex z, double limit, int kinds) {
    const Cell *c = &layout->cells[cell];
    Foot best = nearest_foot(layout->outline, c->spans, z, limit, kinds);
    for (Index k = c->rays.first; k < c->rays.first + c->rays.count; k++) {
        const Ray *ray = &layout->rays[k];
        Complex seen = z - ray->anchor;
        bool beside = dot(seen, ray->bearing) >= 0;
        double height = dot(seen, ray->normal);
        double distance =
            beside ? greater(fabs(height) - rounding_across(ray->normal, seen), 0) : modulus(seen);
        if (kinds >> ray->kind & 1 && distance <= best.distance)
            best = (Foot){
                beside ? z - height * ray->normal : ray->anchor, ray->normal, distance, 0, ray->kind, -1};
    }
    return best;
}

Place place_of(Foot foot, Index cell) {
    return (Place){.z = foot.z, .inward = foot.kind >= LEFT_BANK ? foot.normal : 0, .cell = cell};
}

/* A point that `locate` puts on the same side of a slit. */
Complex clear_of_bank(const Layout *layout, Place place) {
    if (place.inward == 0) return place.z;
    double far_out = layout->cells[place.cell].kind == END ? 2 * rounding_across(place.inward, place.z) : 0;
    return place.z + (layout->rounding / 2 + far_out) * place.inward;
}

static Index enclosing_below(const Layout *layout, const Node *node, Complex z) {
    if (node->cell >= 0) return holds(layout, node->cell, z) ? node->cell : -1;
    for (Index k = 0; k < node->children.count; k++) {
        const Node *child = &layout->nodes[node->children.first + k];
        Index cell = in_box(&child->box, z, 0) ? enclosing_below(layout, child, z) : -1;
        if (cell >= 0) return cell;
    }
    return -1;
}

Index exact_cell(const Layout *layout, Complex z) { return enclosing_below(layout, layout->nodes, z); }

typedef struct {
    Foot foot; /* its distance is the limit of the search */
    Index cell;
} Contact;

static Contact nearest_below(const Layout *layout, const Node *node, Complex z, int kinds, Contact best) {
    if (!in_box(&node->box, z, best.foot.distance)) return best;
    if (node->cell >= 0) {
        Foot foot = foot_in_cell(layout, node->cell, z, best.foot.distance, kinds);
        return foot.kind >= 0 ? (Contact){foot, node->cell} : best;
    }
    for (Index k = 0; k < node->children.count; k++)
        best = nearest_below(layout, &layout->nodes[node->children.first + k], z, kinds, best);
    return best;
}

static Contact contact_within(const Layout *layout, Complex z, double limit, int kinds) {
    return nearest_below(layout, layout->nodes, z, kinds, (Contact){{.distance = limit}, -1});
}

Place locate(const Layout *layout, Complex z) {
    Index cell = is_finite(z) ? rough_cell(layout, z) : -1;
    if (cell != UNSURE) return (Place){.z = z, .cell = cell};
    if (layout->has_banks) {
        Contact bank = contact_within(layout, z, layout->rounding / 4, 1 << LEFT_BANK);
        if (bank.cell >= 0) return place_of(bank.foot, bank.cell);
    }
    cell = exact_cell(layout, z);
    if (cell >= 0) return (Place){.z = z, .cell = cell};
    Contact near = contact_within(layout, z, layout->slack, ALL_KINDS);
    /* Beside a corner the point itself may be more accurate than its foot. */
    if (near.cell < 0 || (near.foot.distance <= layout->rounding && near.foot.kind < LEFT_BANK))
        return (Place){.z = z, .cell = near.cell};
    return place_of(near.foot, near.cell);
}

/* Whether closed rings of spans enclose a point, and their point nearest to it.

   A point is inside if the ray to its right crosses an odd number of spans. A span is monotone, so the
   heights of its ends say whether the ray's line meets it. Its chord says on which side, unless the point is
   within its bulge. Neighbouring spans lie close together, so halving their range gives a tree of boxes. */
#include "kernel.h"

enum { FEW_SPANS = 12 }; /* up to here, testing each is quicker than the tree */

INLINE Index middle_of(Range ring) { return ring.first + ring.count / 2; }
INLINE Range before_middle(Range ring) { return (Range){ring.first, ring.count / 2}; }
INLINE Range after_middle(Range ring) { return (Range){middle_of(ring) + 1, (ring.count - 1) / 2}; }

/* A point, as seen from the start of a span's curve. */
typedef struct {
    const Curves *curves;
    const Span *span;
    Complex seen;
} Query;

static Query query_of(const Outline *outline, const Span *span, Complex z) {
    return (Query){outline->curves, span, z - outline->curves->curves[span->curve].start};
}

static Complex gap_at(const Query *q, double t) {
    return motion_at(q->curves, q->span->curve, t).offset - q->seen;
}

/* ---- The bounds ---- */

/* Its height over the chord is concave, so one value bounds it all. */
static double bulge_of(const Outline *outline, const Span *span) {
    if (span->curve < 0) return 0;
    Query from_a = query_of(outline, span, span->a);
    Complex chord = span->b - span->a, middle = quotient(gap_at(&from_a, (span->t0 + span->t1) / 2), chord);
    double share = lesser(creal(middle), 1 - creal(middle)),
           height = share > 0 ? fabs(cimag(middle)) / share : 1;
    return modulus(chord) * lesser(height, 1) + 4 * EPSILON * (modulus(span->a) + modulus(span->b)) + 1e-300;
}

static Box joined(Box a, Box b) {
    return (Box){lesser(a.left, b.left), lesser(a.bottom, b.bottom), greater(a.right, b.right),
                 greater(a.top, b.top)};
}

static Box box_at(Complex z) { return (Box){creal(z), cimag(z), creal(z), cimag(z)}; }

static Box bound_ring(const Outline *outline, Range ring) {
    const Span *span = &outline->spans[middle_of(ring)];
    Box box = joined(box_at(span->a), box_at(span->b));
    if (ring.count > 1) box = joined(box, bound_ring(outline, before_middle(ring)));
    if (ring.count > 2) box = joined(box, bound_ring(outline, after_middle(ring)));
    double bulge = bulge_of(outline, span);
    outline->bounds[middle_of(ring)] = (Bound){bulge, bulge * modulus(span->b - span->a), box};
    return box;
}

void bound_spans(Index begin, Index end, const Outline *outline, const Range *rings) {
    for (Index k = begin; k < end; k++)
        if (rings[k].count) bound_ring(outline, rings[k]);
}

/* ---- Inside or outside ---- */

static double height_over(const void *query, double t) { return cimag(gap_at(query, t)); }

INLINE bool is_crossed(const Outline *outline, Index k, Complex z) {
    const Span *span = &outline->spans[k];
    bool rising = cimag(span->b) > cimag(z), level = rising != (cimag(span->a) > cimag(z));
    /* From the lower end, so that two cells agree about the span that they share. */
    const Complex *ends[] = {&span->b, &span->a};
    Complex low = *ends[rising], chord = *ends[!rising] - low;
    double ahead = cross(chord, z - low);
    if (!(level & (fabs(ahead) < outline->bounds[k].band))) return level & (ahead > 0);
    Query query = query_of(outline, span, z);
    return creal(gap_at(&query, find_root(height_over, &query, span->t0, span->t1))) > 0;
}

bool encloses(const Outline *outline, Range ring, Complex z) {
    bool odd = false;
    if (ring.count <= FEW_SPANS) {
        for (Index k = ring.first; k < ring.first + ring.count; k++) odd ^= is_crossed(outline, k, z);
        return odd;
    }
    const Box *box = &outline->bounds[middle_of(ring)].box;
    if (!(cimag(z) >= box->bottom && cimag(z) < box->top && creal(z) <= box->right)) return false;
    odd = is_crossed(outline, middle_of(ring), z);
    return odd ^ encloses(outline, before_middle(ring), z) ^ encloses(outline, after_middle(ring), z);
}

void enclose(Index begin, Index end, const Outline *outline, Index spans, const Complex *z, uint8_t *inside) {
    for (Index k = begin; k < end; k++)
        inside[k] = spans && in_box(&outline->bounds[spans / 2].box, z[k], 0) &&
                    encloses(outline, (Range){0, spans}, z[k]);
}

/* ---- The nearest point ---- */

/* The unit tangent, in the direction of growing t. At a standstill it is taken from just beside it. */
static Complex heading(const Curves *curves, const Span *span, double t, Complex velocity) {
    if (modulus(velocity) * fabs(span->t1 - span->t0) < 1e-5 * modulus(span->b - span->a))
        velocity = motion_at(curves, span->curve, clamp(t, 1e-5, 1 - 1e-5)).velocity;
    return velocity / greater(modulus(velocity), 1e-300);
}

static double receding(const void *query, double t) {
    const Query *q = query;
    Motion motion = motion_at(q->curves, q->span->curve, t);
    return dot(motion.offset - q->seen, heading(q->curves, q->span, t, motion.velocity));
}

Foot foot_at(const Outline *outline, Index k, double t) {
    const Span *span = &outline->spans[k];
    Complex z, tangent, chord = span->b - span->a;
    if (span->curve < 0) {
        z = span->a + chord * ((t - span->t0) / (span->t1 - span->t0));
        tangent = chord / greater(modulus(chord), 1e-300);
    } else {
        Motion motion = motion_at(outline->curves, span->curve, t);
        z = outline->curves->curves[span->curve].start + motion.offset;
        tangent = heading(outline->curves, span, t, motion.velocity) * (span->t1 < span->t0 ? -1 : 1);
    }
    z = t == span->t0 ? span->a : t == span->t1 ? span->b : z;
    return (Foot){.z = z, .normal = turned_left(tangent), .t = t, .kind = span->kind, .span = k};
}

/* Ties go to the first span. */
static void offer(Foot *best, Index k, double t, Complex z, double distance) {
    if (distance < best->distance || (distance == best->distance && (best->span < 0 || k < best->span)))
        *best = (Foot){.z = z, .distance = distance, .t = t, .span = k};
}

/* Seen from near its centre of curvature, even a short arc can have several feet. */
static void search_arc(const Outline *outline, Index k, Complex z, Foot *best) {
    static const double FRACTIONS[] = {0.03, 0.2, 0.5, 0.8, 0.97, 1}; /* a curve that slows down bends most */
    const Span *span = &outline->spans[k];
    Query query = query_of(outline, span, z);
    offer(best, k, span->t0, span->a, modulus(z - span->a));
    offer(best, k, span->t1, span->b, modulus(z - span->b));
    double low = lesser(span->t0, span->t1), high = greater(span->t0, span->t1);
    double t = low, rate = receding(&query, t);
    for (size_t n = 0; n < sizeof FRACTIONS / sizeof *FRACTIONS; n++) {
        double next = FRACTIONS[n] < 1 ? low + (high - low) * FRACTIONS[n] : high,
               next_rate = receding(&query, next);
        if (rate < 0 && next_rate >= 0) {
            double root = find_root(receding, &query, t, next);
            Complex offset = motion_at(query.curves, span->curve, root).offset;
            offer(best, k, root, query.curves->curves[span->curve].start + offset,
                  modulus(offset - query.seen));
        }
        t = next, rate = next_rate;
    }
}

static void search_span(const Outline *outline, Index k, Complex z, Foot *best) {
    const Span *span = &outline->spans[k];
    /* From the nearer end, which keeps a foot beside a corner accurate. */
    bool late = dot(z - span->a, span->b - span->a) > dot(span->b - z, span->b - span->a);
    Complex origin = late ? span->b : span->a, chord = (late ? span->a : span->b) - origin;
    double fraction = clamp(dot(z - origin, chord) / dot(chord, chord), 0, 1);
    double distance = modulus(z - origin - fraction * chord), along = fraction * (span->t1 - span->t0);
    if (span->curve < 0)
        offer(best, k, late ? span->t1 - along : span->t0 + along, origin + fraction * chord, distance);
    else if (distance - outline->bounds[k].bulge <= best->distance)
        search_arc(outline, k, z, best);
}

static double distance_from_box(const Outline *outline, Range ring, Complex z) {
    if (!ring.count) return (double)INFINITY;
    const Box *box = &outline->bounds[middle_of(ring)].box;
    return modulus(z - pair(clamp(creal(z), box->left, box->right), clamp(cimag(z), box->bottom, box->top)));
}

static void search_ring(const Outline *outline, Range ring, Complex z, int kinds, Foot *best) {
    Range halves[] = {before_middle(ring), after_middle(ring)};
    double gaps[] = {distance_from_box(outline, halves[0], z), distance_from_box(outline, halves[1], z)};
    int nearer = gaps[1] < gaps[0], farther = !nearer;
    if (halves[nearer].count && gaps[nearer] <= best->distance)
        search_ring(outline, halves[nearer], z, kinds, best);
    if (kinds >> outline->spans[middle_of(ring)].kind & 1) search_span(outline, middle_of(ring), z, best);
    if (halves[farther].count && gaps[farther] <= best->distance)
        search_ring(outline, halves[farther], z, kinds, best);
}

/* On the spans of these kinds, if there is one within the limit. */
Foot nearest_foot(const Outline *outline, Range ring, Complex z, double limit, int kinds) {
    Foot best = {.z = nowhere(), .distance = limit, .t = (double)NAN, .kind = -1, .span = -1};
    if (ring.count && is_finite(z) && distance_from_box(outline, ring, z) <= limit)
        search_ring(outline, ring, z, kinds, &best);
    if (best.span >= 0) {
        best.normal = foot_at(outline, best.span, best.t).normal;
        best.kind = outline->spans[best.span].kind;
    }
    return best;
}

void find_feet(Index begin, Index end, const Outline *outline, Index spans, const Complex *z, double limit,
               Complex *feet, Index *owners, double *t) {
    for (Index k = begin; k < end; k++) {
        Foot foot = nearest_foot(outline, (Range){0, spans}, z[k], limit, ALL_KINDS);
        feet[k] = foot.z, owners[k] = foot.span, t[k] = foot.t;
    }
}

/* Field lines: the solutions of  dz/ds = grad u / |grad u|,  so that s is arc length.

   The steps are those of Dormand and Prince, of order 5 with an estimate of order 4. The control of their
   error does all the rest. A kink at an interface shrinks them until it is passed. A stage that the boundary
   stops counts as an error too, so they close in on a wall. A line ends where it leaves through a wall, or
   where it turns back within the shortest step, as at a source.

   Which way a line turns at a stagnation point may be decided by the error in u. So a line ends there once u
   has no more than its noise left to rise. The secant method on the slope says where that is. */
#include "kernel.h"

enum { STAGES = 7, SIDE_BY_SIDE = BATCH / 2 };

static const double TABLEAU[STAGES][STAGES - 1] = {
    {0},
    {1. / 5},
    {3. / 40, 9. / 40},
    {44. / 45, -56. / 15, 32. / 9},
    {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
    {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
    {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
};
static const double ERROR_WEIGHTS[STAGES] = {71. / 57600,      0,         -71. / 16695, 71. / 1920,
                                             -17253. / 339200, 22. / 525, -1. / 40};
static const double SHORTEST = 4;   /* step, in tolerances */
static const double GRAZING = 1e-3; /* a line that meets a wall at a smaller angle runs along it */

typedef struct {
    Line *line;
    Complex *path;
    Place here;
    Complex tangents[STAGES], blocked; /* the last stage's aim, less its place, if a wall stopped it */
    Complex first_slope, last_slope;   /* u_x - i u_y, here and at the last stage */
    int stage;
} Tracer;

static bool is_shortest(const Flow *flow, const Line *line) {
    return line->step <= SHORTEST * flow->tolerance;
}

static void resize(const Flow *flow, Tracer *t, double factor) {
    const Cell *cell = &flow->formulas->layout->cells[t->here.cell];
    double longest =
        cell->kind == BOUNDED ? cell->radius / 2 : (double)INFINITY; /* or it might leap a hole */
    t->line->step = greater(lesser(t->line->step * factor, longest), SHORTEST * flow->tolerance);
    t->stage = 1;
}

static Place next_stage(const Flow *flow, Tracer *t) {
    for (;;) {
        Complex move = 0;
        for (int j = 0; j < t->stage; j++) move += TABLEAU[t->stage][j] * t->line->step * t->tangents[j];
        Landing landing = advance(flow->formulas, t->here, t->here.z + move);
        Complex miss = t->here.z + move - landing.place.z;
        t->blocked = landing.at_wall ? miss : 0;
        if (modulus(miss) <= flow->tolerance || is_shortest(flow, t->line)) return landing.place;
        double reached = (1 - dot(miss, miss) / dot(move, miss)) * modulus(move) / t->line->step;
        resize(flow, t, clamp(0.98 * reached, 0.02, 0.7));
    }
}

/* Where a step has led, or the stagnation point just beyond. It sets the state of a line that ends there.
   Across a seam the slope jumps by its error, so the secant must lie in one cell. */
static Place settled(const Flow *flow, Tracer *t, Place there) {
    double k = flow->formulas->basis->expansions[there.cell].conductivity, speed = modulus(t->last_slope);
    if (there.cell != t->here.cell || !(speed < modulus(t->first_slope))) return there;
    Complex move = there.z - t->here.z, rest = quotient(t->last_slope * move, t->first_slope - t->last_slope);
    double distance = modulus(rest);
    if (!(speed * distance / 2 < lesser(flow->noise, flow->flux_noise / k)) || modulus(move) > 10 * distance)
        return there;
    const Cell *cell = &flow->formulas->layout->cells[there.cell];
    bool fades =
        cell->kind == END || (cell->kind == EXTERIOR && 20 * distance > modulus(there.z - cell->center));
    t->line->state = fades ? OUT_OF_VIEW : AT_REST;
    return advance(flow->formulas, there, there.z + rest).place;
}

/* All the stages of a step may lie in the domain, and yet to either side of a sharp corner. */
static bool leaps(const Flow *flow, Place from, Place to) {
    const Layout *layout = flow->formulas->layout;
    return crosses_wall(layout->outline, layout->cells[from.cell].spans, from.z, to.z, flow->tolerance) ||
           (to.cell != from.cell &&
            crosses_wall(layout->outline, layout->cells[to.cell].spans, to.z, from.z, flow->tolerance));
}

/* With all the stages known, take the step or shorten it. */
static void finish_step(const Flow *flow, Tracer *t, Place there) {
    Line *line = t->line;
    Complex error = 0, first = t->tangents[0], last = t->tangents[STAGES - 1];
    bool turns_back = false;
    for (int j = 0; j < STAGES; j++) {
        error += ERROR_WEIGHTS[j] * line->step * t->tangents[j];
        turns_back |= dot(t->tangents[j], first) < -0.5;
    }
    double sag = line->step * modulus(last - first) / 8;
    double room =
        turns_back ? 0 : lesser(pow(flow->tolerance / modulus(error), 0.2), sqrt(flow->flatness / sag));
    if (room >= 1 && leaps(flow, t->here, there)) room = 0.5;
    if (room >= 1 || (is_shortest(flow, line) && !turns_back)) {
        line->length += t->blocked != 0 ? lesser(line->step, modulus(there.z - line->z) + sag) : line->step;
        Place end = settled(flow, t, there);
        line->length += modulus(end.z - there.z), there = end;
        line->z = clear_of_bank(flow->formulas->layout, there);
        if (t->path) t->path[line->points] = line->z;
        line->points++;
        t->here = there, t->tangents[0] = last, t->first_slope = t->last_slope;
        if (dot(last, t->blocked) > GRAZING * modulus(t->blocked)) line->state = AT_WALL;
        if (!in_box(&flow->window, line->z, 0)) line->state = OUT_OF_VIEW;
    } else if (is_shortest(flow, line)) {
        line->state = AT_REST;
    }
    resize(flow, t, clamp(0.85 * room, 0.2, 4));
}

static void take_in(const Flow *flow, Tracer *t, Place place, Complex slope) {
    Complex tangent = conj(slope) / modulus(slope);
    if (is_finite(tangent)) {
        *(t->stage ? &t->last_slope : &t->first_slope) = slope;
        t->tangents[t->stage++] = tangent;
        if (t->stage == STAGES) finish_step(flow, t, place);
    } else if (t->stage == 0 || is_shortest(flow, t->line)) {
        t->line->state = place.cell < 0 || t->blocked != 0 ? AT_WALL : AT_REST;
    } else {
        resize(flow, t, 0.2);
    }
}

/* u_x - i u_y. Each solution in a sum has cells of its own, and the places are in those of the first. */
static void slopes_at(const Flow *flow, int count, const Place *places, Complex *slopes) {
    Place others[SIDE_BY_SIDE];
    Values values[SIDE_BY_SIDE];
    for (Index n = 0; n < flow->count; n++) {
        for (int k = 0; n && k < count; k++)
            others[k] = locate(flow->formulas[n].layout, clear_of_bank(flow->formulas->layout, places[k]));
        sum_places(&flow->formulas[n], 1, count, n ? others : places, values);
        for (int k = 0; k < count; k++)
            slopes[k] = (n ? slopes[k] : 0) + flow->multiples[n] * values[k].derivative[1];
    }
}

void follow(Index begin, Index end, const Flow *flow, Index most, Line *lines, Complex *paths) {
    Tracer tracers[SIDE_BY_SIDE];
    Place places[SIDE_BY_SIDE];
    Complex slopes[SIDE_BY_SIDE];
    for (int count = 0; begin < end || count;) {
        for (; begin < end && count < SIDE_BY_SIDE; begin++) {
            Line *line = &lines[begin];
            line->points = 0;
            if (line->state != RUNNING) continue;
            places[count] = locate(flow->formulas->layout, line->z);
            tracers[count] =
                (Tracer){.line = line, .path = paths ? paths + begin * most : NULL, .here = places[count]};
            count++;
        }
        slopes_at(flow, count, places, slopes);
        for (int k = count - 1; k >= 0; k--) {
            Tracer *t = &tracers[k];
            take_in(flow, t, places[k], slopes[k]);
            if (t->line->state == RUNNING && t->line->points < most)
                places[k] = next_stage(flow, t);
            else
                count--, tracers[k] = tracers[count], places[k] = places[count];
        }
    }
}

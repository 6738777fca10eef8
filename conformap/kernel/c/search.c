/* The preimage of a point near the boundary, by Newton's method with damped steps that stay in the domain.

   Near a corner g is almost linear in ζ = (z - corner)^p, so the step Δ = (w - g) / g' is taken in ζ:

       z - corner  becomes  (z - corner) (1 + p Δ / (z - corner))^(1/p).

   |g - w| has no local minimum inside the domain. So a search can fail only at the boundary, as on the wrong
   bank of a slit in the target, and it then starts again from each side of w in turn. If w lies just outside
   the image of the domain, the answer is the point of the boundary whose image is nearest.

   Many searches run side by side, so that their trial points can be summed in packets. */
#include "kernel.h"

enum { MOST_STEPS = 60, MOST_ATTEMPTS = 13, MOST_CROSSINGS = 4, SIDE_BY_SIDE = 128 };

typedef struct {
    Index point;
    Complex w;
    int attempt;
    Place best;
    double least;   /* the misfit there */
    bool settled;   /* whether the rounding of z accounts for that */
    double spacing; /* of the starts near w */
    /* This attempt. */
    Place here;
    Complex misfit, slope;
    double size, damping;
    bool wedged; /* a wedge is a poor model of curved sides, so a poor step switches it */
    int steps, crossings;
} Search;

typedef enum { GOING, STALLED, DONE } State;

static double noise_at(const Inverse *inverse, Complex w) {
    return 16 * EPSILON * greater(modulus(w), inverse->typical);
}

static bool is_within(const Inverse *inverse, const Search *s, double error) {
    double scale = inverse->relative ? greater(1, modulus(s->w)) : 1;
    return s->least <= greater(error * scale, noise_at(inverse, s->w));
}

/* ---- Where to aim ---- */

/* The change in log(z - corner), given that of a plain step. */
static Complex in_power(Complex ratio, double power) {
    return power != 0 ? logarithm(1 + power * ratio) / power : ratio;
}

static Complex round_wedge(const Wedge *wedge, Complex z, Complex step, double radius) {
    Complex offset = z - wedge->position, change = in_power(quotient(step, offset), wedge->power);
    double half = wedge->angle / 2, arg = carg(offset * conj(wedge->tangent * unit_at(half))) + half;
    /* Of the turns that the power cannot tell apart, take the one nearest the wedge. */
    double turn = cimag(change), period = TAU / wedge->power;
    if (wedge->power != 0) turn -= period * rint((arg + turn - half) / period);
    /* On the very edge of a wedge that is nearly a slit, the other bank might be the nearer. */
    if (wedge->angle > 1.8 * PI)
        turn = clamp(clamp(turn, 0.01 - arg, wedge->angle - 0.01 - arg), -2.5, 2.5);
    else
        turn = clamp(turn, lesser(-arg, 0), greater(wedge->angle - arg, 0));
    double growth = lesser(exp(greater(creal(change), -700)), 1 + 2 * radius / modulus(offset));
    return wedge->position + offset * growth * unit_at(turn);
}

static Complex along_end(const Site *site, double power, Place here, Complex step) {
    FarLog far = far_log(site, here.z - site->position, here.inward);
    Complex change = in_power(step * far.slope, power);
    double growth = clamp(creal(change), power != 0 ? -30 : -(double)INFINITY, 0.7 - creal(far.log));
    double turn = clamp(clamp(cimag(change), -cimag(far.log), PI - cimag(far.log)), -1.2, 1.2);
    return site->position + far_offset(site, far.log + pair(growth, turn));
}

static Complex aim_of(const Inverse *inverse, const Search *s, Complex step) {
    const Layout *layout = inverse->formula->layout;
    const Basis *basis = inverse->formula->basis;
    const Cell *cell = &layout->cells[s->here.cell];
    const Wedge *wedges = layout->wedges + cell->wedges.first, *nearest = NULL;
    Complex z = s->here.z;
    if (cell->kind == END)
        return along_end(&basis->terms->sites[basis->expansions[s->here.cell].sites.first], wedges->power,
                         s->here, step);
    if (cell->kind == EXTERIOR) /* g is almost linear in z, or else in 1 / z */
        return z + (inverse->relative ? step : quotient(step, 1 - quotient(step, z - cell->center)));

    double length = modulus(step), distance = 20 * length; /* a corner further away does not bend the step */
    for (Index k = 0; k < cell->wedges.count && s->wedged; k++) {
        double gap = modulus(z - wedges[k].position);
        if (gap < distance) distance = gap, nearest = &wedges[k];
    }
    if (nearest && distance > 0 && distance < 0.7 * nearest->reach)
        return round_wedge(nearest, z, step, cell->radius);
    return z + (length > 2 * cell->radius ? step * (2 * cell->radius / length) : step);
}

/* ---- One attempt ---- */

static void move_to(Search *s, Place place, Complex image, Complex slope) {
    s->here = place, s->misfit = s->w - image, s->slope = slope, s->size = modulus(s->misfit);
}

/* Another attempt is worth making if Newton's step still promises a point that is noticeably different. */
static State at_stall(const Inverse *inverse, const Search *s, double length) {
    double radius = inverse->formula->layout->cells[s->here.cell].radius;
    return is_within(inverse, s, inverse->error) && length < 1e-5 * radius ? DONE : STALLED;
}

/* A step that grazes a wall may be stopped by it. One that is turned a little still goes downhill. */
static bool swerve(const Inverse *inverse, const Search *s, Complex step, Place *trial) {
    step *= lesser(1, 0.1 * inverse->formula->layout->cells[s->here.cell].radius / modulus(step));
    for (int side = -1; side <= 1; side += 2) {
        Landing landing = advance(inverse->formula, s->here, s->here.z + step * pair(0.5, 0.25 * side));
        *trial = landing.place;
        if (!landing.at_wall || trial->cell != s->here.cell) return true;
    }
    return false;
}

static State propose(const Inverse *inverse, Search *s, Place *trial) {
    const Layout *layout = inverse->formula->layout;
    if (s->size <= EPSILON / 4 * modulus(s->w)) return DONE;
    Complex z = s->here.z, step = quotient(s->misfit, s->slope);
    double length = modulus(step), grain = EPSILON * modulus(z);
    /* A tiny step that fails twice has met the rounding of the sum. */
    double least_damping =
        length < 1e-9 * layout->cells[s->here.cell].radius && is_within(inverse, s, inverse->error) ? 0.1
                                                                                                    : 1e-6;
    if (s->damping < least_damping || ++s->steps > MOST_STEPS || !isfinite(length))
        return at_stall(inverse, s, length);

    Complex aim = aim_of(inverse, s, s->damping * step);
    Landing landing = advance(inverse->formula, s->here, aim);
    *trial = landing.place;
    double reach = modulus(aim - z), moved = modulus(trial->z - z);
    if (trial->cell != s->here.cell) return GOING;
    /* Next to a logarithm, Newton's step may be some hundred times the distance to the corner. */
    s->settled |= s->damping == 1 && greater(reach, 1e-3 * length) <= layout->rounding + 4 * grain;
    if (landing.at_wall && moved <= 0.01 * reach) {
        State state = at_stall(inverse, s, length);
        return state == STALLED && swerve(inverse, s, s->damping * step, trial) ? GOING : state;
    }
    return s->settled && moved <= grain / 2 ? DONE : GOING;
}

static State judge(const Inverse *inverse, Search *s, Place trial, Complex image, Complex slope) {
    double size = modulus(s->w - image), before = s->size, steepness = modulus(slope);
    if (size < s->least) s->best = trial, s->least = size;
    /* From a corner itself there is no way on. */
    bool onward = isfinite(steepness) && steepness > 1e-14 * modulus(s->slope);
    /* Two cells disagree by up to the error, which must not bar the way between them. */
    bool crossed = trial.cell != s->here.cell;
    bool better =
        size < before || (crossed && size < before + inverse->error && s->crossings++ < MOST_CROSSINGS);
    if (!(size < 0.5 * before) && s->least <= noise_at(inverse, s->w) / 4 && !crossed) return DONE;
    if (!(size < 0.7 * before)) s->wedged = !s->wedged;
    if (better && onward) {
        s->damping = lesser(1, 4 * s->damping);
        move_to(s, trial, image, slope);
        return GOING;
    }
    s->damping /= 4;
    return s->settled && s->damping < 0.05 ? DONE : s->here.cell < 0 ? STALLED : GOING;
}

static void begin_attempt(Search *s) {
    s->here.cell = -1, s->size = (double)INFINITY, s->slope = 0;
    s->damping = 1, s->wedged = true, s->steps = s->crossings = 0;
}

/* ---- Attempts in turn ---- */

/* First the nearest start. Then the nearest in each quadrant, from the one that lies beyond w as seen from
   the first failure, and then the same further and further away. */
static const Start *next_start(const Inverse *inverse, Search *s, Complex w) {
    int attempt = s->attempt++;
    if (!attempt) {
        const Start *start = nearest_start(inverse, w, 0);
        s->spacing = start ? modulus(start->image - w) + noise_at(inverse, w) : 0;
        return start;
    }
    static const double MARGINS[] = {0, 5, 500};
    Complex quadrant = pair(copysign(1, creal(s->misfit)), copysign(1, cimag(s->misfit)));
    for (int turns = (attempt - 1) % 4; turns > 0; turns--) quadrant = turned_left(quadrant);
    return nearest_start(inverse, w + MARGINS[(attempt - 1) / 4] * s->spacing * quadrant, quadrant);
}

/* Carries a search on to its next trial point. False if it is over. */
static bool resume(const Inverse *inverse, Search *s, State state, Place *trial) {
    const Layout *layout = inverse->formula->layout;
    for (;;) {
        if (state == GOING && (state = propose(inverse, s, trial)) == GOING) return true;
        if (state == DONE || s->settled || s->attempt == MOST_ATTEMPTS) return false;
        double beyond = inverse->relative ? greater(1, modulus(s->w) / (4 * inverse->largest)) : 1;
        const Start *start = next_start(inverse, s, s->w / beyond);
        if (!start) continue;
        begin_attempt(s);
        if (beyond > 1) { /* far out, the map is nearly linear */
            Complex center = layout->cells[start->cell].center;
            *trial = locate(layout, center + (start->z - center) * quotient(s->w, start->image));
            return true;
        }
        move_to(s, (Place){.z = start->z, .cell = start->cell}, start->image, start->slope);
        if (s->size < s->least) s->best = s->here, s->least = s->size;
        state = GOING;
    }
}

static Complex answer(const Inverse *inverse, const Search *s) {
    bool found = s->best.cell >= 0 && (s->settled || is_within(inverse, s, inverse->allowed));
    return found ? clear_of_bank(inverse->formula->layout, s->best) : nowhere();
}

static bool begin_search(const Inverse *inverse, Search *s, Index point, Complex w, Complex guess,
                         Place *trial) {
    *s = (Search){.point = point, .w = w, .best.cell = -1, .least = (double)INFINITY};
    if (!is_finite(guess)) return resume(inverse, s, STALLED, trial);
    begin_attempt(s);
    *trial = locate(inverse->formula->layout, guess);
    return true;
}

/* For some of a batch of points. */
void search_preimages(const Inverse *inverse, int size, const Index *points, const Complex *w,
                      const Complex *guesses, Complex *z) {
    Search searches[SIDE_BY_SIDE];
    Place trials[SIDE_BY_SIDE];
    Values values[SIDE_BY_SIDE];
    for (int count = 0; size || count;) {
        while (size && count < SIDE_BY_SIDE) {
            Index k = points[--size];
            if (begin_search(inverse, &searches[count], k, w[k], guesses ? guesses[k] : nowhere(),
                             &trials[count]))
                count++;
            else
                z[k] = answer(inverse, &searches[count]);
        }
        sum_places(inverse->formula, 1, count, trials, values);
        for (int k = count - 1; k >= 0; k--) {
            Search *s = &searches[k];
            State state = judge(inverse, s, trials[k], values[k].derivative[0], values[k].derivative[1]);
            if (resume(inverse, s, state, &trials[k])) continue;
            z[s->point] = answer(inverse, s);
            count--, searches[k] = searches[count], trials[k] = trials[count];
        }
    }
}

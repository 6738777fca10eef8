/* A start whose image is near a point, from a grid of bins or else from a k-d tree.

   The tree needs no links. The middle of a range parts the rest along the axis in which their images spread
   most, and each half is a range of the same kind. */
#include "kernel.h"

enum { LEAF = 6 };
static const double NEARLY_LINEAR = 0.12;
static const double SLOPPINESS = 2.25; /* a start 1.5 times as far as the nearest will do */

INLINE double coordinate(Complex z, Index axis) { return axis ? cimag(z) : creal(z); }

static Index widest_axis(const Start *starts, Index count) {
    Box box = {(double)INFINITY, (double)INFINITY, -(double)INFINITY, -(double)INFINITY};
    for (Index k = 0; k < count; k++) {
        double x = creal(starts[k].image), y = cimag(starts[k].image);
        box = (Box){lesser(box.left, x), lesser(box.bottom, y), greater(box.right, x), greater(box.top, y)};
    }
    return box.top - box.bottom > box.right - box.left;
}

/* Hoare's selection. */
static void put_median_in_place(Start *starts, Index count, Index axis) {
    for (Index low = 0, high = count - 1, middle = count / 2; low < high;) {
        double pivot = coordinate(starts[middle].image, axis);
        Index i = low, j = high;
        while (i <= j) {
            while (coordinate(starts[i].image, axis) < pivot) i++;
            while (coordinate(starts[j].image, axis) > pivot) j--;
            if (i > j) break;
            Start swapped = starts[i];
            starts[i++] = starts[j], starts[j--] = swapped;
        }
        if (j < middle) low = i;
        if (middle < i) high = j;
    }
}

static void sort_starts(Start *starts, Index count) {
    if (count <= LEAF) return;
    Index axis = widest_axis(starts, count), middle = count / 2;
    put_median_in_place(starts, count, axis);
    starts[middle].axis = axis;
    sort_starts(starts, middle);
    sort_starts(starts + middle + 1, count - middle - 1);
}

typedef struct {
    Complex w, quadrant;
    double unit; /* keeps the squares in range */
    const Start *nearest;
    double least;
} Search;

INLINE void consider(Search *s, const Start *start) {
    Complex gap = (start->image - s->w) * s->unit;
    bool admitted = (creal(gap) * creal(s->quadrant) >= 0) & (cimag(gap) * cimag(s->quadrant) >= 0);
    bool nearer = admitted & (dot(gap, gap) < s->least);
    s->least = nearer ? dot(gap, gap) : s->least, s->nearest = nearer ? start : s->nearest;
}

static void search(Search *s, const Start *starts, Index count) {
    if (count <= LEAF) {
        for (Index k = 0; k < count; k++) consider(s, &starts[k]);
        return;
    }
    Index middle = count / 2, axis = starts[middle].axis;
    double gap = coordinate(starts[middle].image - s->w, axis) * s->unit;
    const Start *halves[] = {starts, starts + middle + 1};
    Index counts[] = {middle, count - middle - 1};
    int own = gap < 0;
    search(s, halves[own], counts[own]);
    if (SLOPPINESS * gap * gap < s->least && gap * coordinate(s->quadrant, axis) >= 0) {
        consider(s, &starts[middle]);
        search(s, halves[!own], counts[!own]);
    }
}

/* In the quadrant about w that holds this direction, or anywhere if that is 0. Null if there is none. */
const Start *nearest_start(const Inverse *inverse, Complex w, Complex quadrant) {
    Search s = {w, quadrant, 1 / inverse->largest, NULL, (double)INFINITY};
    search(&s, inverse->starts, inverse->count);
    return s.nearest;
}

void index_starts(const Inverse *inverse) {
    sort_starts(inverse->starts, inverse->count);
    const Raster *raster = inverse->raster;
    for (Index row = 0; row < raster->side; row++)
        for (Index column = 0; column < raster->side; column++) {
            const Start *start = nearest_start(inverse, middle_of_bin(raster, row, column), 0);
            raster->bins[row * raster->side + column] = start ? (int32_t)(start - inverse->starts) : -1;
        }
}

/* That of w's bin, if the inverse is nearly linear from there to w. Otherwise the nearest. */
const Start *good_start(const Inverse *inverse, Complex w) {
    Index k = raster_value(inverse->raster, w);
    if (k < 0 || !in_box(&inverse->raster->box, w, inverse->largest)) return NULL;
    const Start *start = &inverse->starts[k];
    Complex bend = quotient(w - start->image, start->slope) * start->kappa;
    return dot(bend, bend) < NEARLY_LINEAR * NEARLY_LINEAR ? start : nearest_start(inverse, w, 0);
}

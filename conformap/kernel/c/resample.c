/* A picture's colour at any point and any coarseness, for a warp.

   The picture is kept at a series of ever coarser levels. A sample is bilinear within each of the two levels
   that its footprint lies between, and linear from one to the other. Colours are stored times their alpha, so
   that what is transparent does not bleed. */
#include "kernel.h"

static void add_level(const Pyramid *pyramid, const Level *level, Complex z, double weight, double *sums) {
    const Box *box = &pyramid->box;
    double columns = (double)level->columns, rows = (double)level->rows;
    double x = clamp((creal(z) - box->left) / (box->right - box->left) * columns - 0.5, 0, columns - 1);
    double y = clamp((box->top - cimag(z)) / (box->top - box->bottom) * rows - 0.5, 0, rows - 1);
    Index column = (Index)x, row = (Index)y;
    Index right = column + 1 < level->columns, down = row + 1 < level->rows ? level->columns : 0;
    x -= (double)column, y -= (double)row;
    const float *p = pyramid->pixels + level->first + row * level->columns + column;
    for (Index plane = 0; plane < pyramid->planes; plane++, p += level->rows * level->columns) {
        double upper = p[0] + x * (p[right] - p[0]), lower = p[down] + x * (p[down + right] - p[down]);
        sums[plane] += weight * (upper + y * (lower - upper));
    }
}

void resample(Index begin, Index end, const Pyramid *pyramid, const Complex *z, const double *depths,
              double *rgba) {
    bool has_alpha = pyramid->planes % 2 == 0, grey = pyramid->planes < 3;
    for (Index k = begin; k < end; k++) {
        double depth = clamp(depths[k], 0, (double)pyramid->count - 1), sums[4] = {0};
        Index finer = (Index)depth;
        double share = depth - (double)finer;
        add_level(pyramid, &pyramid->levels[finer], z[k], 1 - share, sums);
        if (share > 0) add_level(pyramid, &pyramid->levels[finer + 1], z[k], share, sums);
        double alpha = has_alpha ? sums[pyramid->planes - 1] : 1;
        for (int n = 0; n < 3; n++) rgba[4 * k + n] = clamp(sums[grey ? 0 : n] / greater(alpha, 1e-12), 0, 1);
        rgba[4 * k + 3] = alpha < 5e-7 ? 0 : alpha > 1 - 5e-7 ? 1 : alpha; /* the filter's rounding */
    }
}

/* A picture of the cells, which spares most points the exact tests.

   Every pixel that a span comes near is marked as unsure. The pixels of a run between two such lie in one
   cell, or all outside the domain, so one exact test settles the run. */
#include "kernel.h"

static void mark_around(const Raster *raster, Complex a, Complex b, double margin) {
    const Box *box = &raster->box;
    Index left = bin_of(lesser(creal(a), creal(b)) - margin, box->left, box->right, raster->side);
    Index right = bin_of(greater(creal(a), creal(b)) + margin, box->left, box->right, raster->side);
    Index top = bin_of(greater(cimag(a), cimag(b)) + margin, box->bottom, box->top, raster->side);
    for (Index row = bin_of(lesser(cimag(a), cimag(b)) - margin, box->bottom, box->top, raster->side);
         row <= top; row++)
        for (Index column = left; column <= right; column++)
            raster->bins[row * raster->side + column] = UNSURE;
}

static void mark_span(const Layout *layout, Index k) {
    const Raster *raster = layout->raster;
    Complex a = layout->outline->spans[k].a, chord = layout->outline->spans[k].b - a;
    double across = fabs(creal(chord)) / (raster->box.right - raster->box.left);
    double up = fabs(cimag(chord)) / (raster->box.top - raster->box.bottom);
    int parts = 1 + (int)(clamp(lesser(across, up), 0, 1) * (double)raster->side);
    double margin = layout->outline->bounds[k].bulge + 2 * layout->slack;
    for (int n = 0; n < parts; n++)
        mark_around(raster, a + chord * n / parts, a + chord * (n + 1) / parts, margin);
}

/* The raster starts as zeros. */
void draw_cells(const Layout *layout, Index spans) {
    const Raster *raster = layout->raster;
    for (Index k = 0; k < spans; k++) mark_span(layout, k);
    for (Index row = 0; row < raster->side; row++) {
        int32_t *bin = raster->bins + row * raster->side, cell = UNSURE;
        for (Index column = 0; column < raster->side; column++) {
            if (bin[column] == UNSURE)
                cell = UNSURE;
            else if (cell == UNSURE)
                cell = (int32_t)exact_cell(layout, middle_of_bin(raster, row, column));
            bin[column] = cell;
        }
    }
}

/* The sums of a dense table, in one read. `_survey`, in engine/margins.py, is the twin. */

#include "kernels.h"

/* Write the rows' sums, and add to the columns' plain and weighted ones, row after row.
 * Returns whether any cell has a minus sign. */
FUSED
static int add_up(const double *restrict cells, size_t height, size_t width,
                  const double *restrict weights, double *restrict rows, double *restrict cols,
                  double *restrict weighted) {
    uint64_t bits = 0;
    for (size_t i = 0; i < height; i++, cells += width) {
        for (size_t k = 0; k < width; k++) {
            cols[k] += cells[k];
            weighted[k] += weights[i] * cells[k];
            bits |= word_at((const char *)(cells + k));
        }
        rows[i] = sum_of(cells, width);
    }
    return bits >> 63;
}

PyObject *sums(PyObject *module, PyObject *arguments) {
    Py_buffer cells, weights, rows, cols, weighted;
    if (!PyArg_ParseTuple(arguments, "y*y*w*w*w*", &cells, &weights, &rows, &cols, &weighted))
        return NULL;
    size_t height = ITEMS(rows, double), width = ITEMS(cols, double);
    Py_ssize_t minus = -1;
    if (ITEMS(cells, double) == height * width && weights.len == rows.len &&
        weighted.len == cols.len) {
        Py_BEGIN_ALLOW_THREADS
        minus = add_up(cells.buf, height, width, weights.buf, rows.buf, cols.buf, weighted.buf);
        Py_END_ALLOW_THREADS
    }
    return FINISHED(minus, &cells, &weights, &rows, &cols, &weighted);
}

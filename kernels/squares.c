/* The sums of squares of a dense table less its model. The twin is in engine/dense.py. */

#include "kernels.h"

/* One row. `bands` gets its sum of squares in each band, and `line` each of the terms. */
FUSED
static void square(const double *restrict cells, const size_t *edges, size_t count,
                   const double *restrict within, const double *restrict profile,
                   const double *restrict weights, double *restrict bands, double *restrict line) {
    EACH(j, count) bands[j] = sum_of(cells + edges[j], edges[j + 1] - edges[j]);
    double total = sum_of(bands, count);
    EACH(j, count) {
        for (size_t k = edges[j]; k < edges[j + 1]; k++) {
            double residual = cells[k] - (bands[j] * within[k] + total * profile[k]);
            line[k] = residual * residual * weights[k];
        }
        bands[j] = sum_of(line + edges[j], edges[j + 1] - edges[j]);
    }
}

/* `columns` holds the model's two terms and the weights. `down` holds zeros, and a spare line. */
PyObject *squares(PyObject *module, PyObject *arguments) {
    Py_buffer cells, edges, columns, masses, across, down;
    if (!PyArg_ParseTuple(arguments, "y*y*y*y*w*w*", &cells, &edges, &columns, &masses, &across,
                          &down))
        return NULL;
    size_t height = ITEMS(masses, double), width = ITEMS(down, double) / 2;
    size_t count = ITEMS(edges, size_t) - 1;
    const size_t *edge = edges.buf;
    int fits = ITEMS(edges, size_t) > 1 && edge[count] == width &&
               ITEMS(cells, double) == height * width && ITEMS(columns, double) == 3 * width &&
               ITEMS(across, double) == height * count;
    for (size_t j = 0; fits && j < count; j++)
        fits = edge[j] <= edge[j + 1];
    if (fits) {
        const double *terms = columns.buf, *mass = masses.buf;
        double *sums = down.buf, *line = sums + width;
        Py_BEGIN_ALLOW_THREADS
        EACH(i, height) {
            square((double *)cells.buf + i * width, edge, count, terms, terms + width,
                   terms + 2 * width, (double *)across.buf + i * count, line);
            EACH(k, width) sums[k] += mass[i] * line[k];
        }
        Py_END_ALLOW_THREADS
    }
    return FINISHED(fits - 1, &cells, &edges, &columns, &masses, &across, &down);
}

/* A narrow table times up to six vectors. BLAS waits on memory there, as it does not read ahead.
 * The twin is in engine/dense.py.
 */

#include "kernels.h"

#define PACKS (6 / PACK)
#define ROWS 4
typedef Pack Six[PACKS];

/* out[j, i] = scales[i] (row i . column j of `vectors`), for the first `count` of its six. */
FUSED
static void multiply(const double *cells, size_t height, size_t width, Six *vectors,
                     const double *scales, size_t count, double *restrict out) {
    for (size_t start = 0; start < height; start += ROWS) {
        /* The last rows overlap those before. */
        size_t top = start + ROWS > height ? height - ROWS : start;
        const double *rows = cells + top * width;
        Six sums[ROWS] = {0};
        EACH(k, width) {
            PREFETCH((uintptr_t)rows + 8 * ROWS * (4 * width + k));
            EACH(i, ROWS) EACH(p, PACKS) sums[i][p] += rows[i * width + k] * vectors[k][p];
        }
        double found[ROWS][6];
        EACH(i, ROWS) EACH(p, PACKS) ((Pack *)found[i])[p] = sums[i][p] * scales[top + i];
        EACH(j, count) EACH(i, ROWS) out[j * height + top + i] = found[i][j];
    }
}

PyObject *few(PyObject *module, PyObject *arguments) {
    Py_buffer cells, vectors, scales, out;
    if (!PyArg_ParseTuple(arguments, "y*y*y*w*", &cells, &vectors, &scales, &out))
        return NULL;
    size_t height = ITEMS(scales, double), width = ITEMS(vectors, Six);
    size_t count = height ? ITEMS(out, double) / height : 0;
    int fits = height >= ROWS && count <= 6 && ITEMS(out, double) == count * height &&
               ITEMS(cells, double) == height * width;
    if (fits) {
        Py_BEGIN_ALLOW_THREADS
        multiply(cells.buf, height, width, vectors.buf, scales.buf, count, out.buf);
        Py_END_ALLOW_THREADS
    }
    return FINISHED(fits - 1, &cells, &vectors, &scales, &out);
}

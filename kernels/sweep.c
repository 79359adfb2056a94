/* A sparse table times four vectors, and its transpose times the answer, in one read. The twin is
 * `GramOperator`, in engine/gram.py.
 */

#include "kernels.h"

#define PACKS (4 / PACK)
typedef Pack Four[PACKS];

typedef struct {
    const uint32_t *edges, *cols;
    const double *values;
    size_t height, width, stored;
} Table;

/* With `vectors`, a row's scores become its factor times (the row . vectors - its scores).
 * With `out`, the row times its scores is added there. Returns whether the table is sound. */
static int swept(Table table, Four *restrict scores, Four *restrict vectors, const double *factors,
                 Four *restrict out) {
    EACH(i, table.height) {
        size_t start = table.edges[i], stop = table.edges[i + 1], col;
        if (stop > table.stored)
            return 0;
        Four score;
        EACH(p, PACKS) score[p] = scores[i][p];
        if (vectors) {
            for (size_t at = start; at < stop; at++) {
                if ((col = table.cols[at]) >= table.width)
                    return 0;
                EACH(p, PACKS) score[p] -= table.values[at] * vectors[col][p];
            }
            EACH(p, PACKS) scores[i][p] = score[p] *= -factors[i];
        }
        for (size_t at = start; out && at < stop; at++) {
            if ((col = table.cols[at]) >= table.width)
                return 0;
            double value = table.values[at];
            EACH(p, PACKS) out[col][p] += value * score[p];
        }
    }
    return 1;
}

/* Either `vectors` and `factors`, or `out`, may be empty. */
PyObject *sweep(PyObject *module, PyObject *arguments) {
    Py_buffer edges, cols, values, scores, vectors, factors, out;
    if (!PyArg_ParseTuple(arguments, "y*y*y*w*y*y*w*", &edges, &cols, &values, &scores, &vectors,
                          &factors, &out))
        return NULL;
    Four *given = vectors.len ? vectors.buf : NULL, *sums = out.len ? out.buf : NULL;
    size_t height = ITEMS(scores, Four), width = given ? ITEMS(vectors, Four) : ITEMS(out, Four);
    Table table = {edges.buf, cols.buf, values.buf, height, width, ITEMS(values, double)};
    int fits = ITEMS(edges, uint32_t) == height + 1 && ITEMS(cols, uint32_t) == table.stored &&
               (!given || (ITEMS(factors, double) == height && (!sums || out.len == vectors.len)));
    if (fits) {
        Py_BEGIN_ALLOW_THREADS
        fits = swept(table, scores.buf, given, factors.buf, sums);
        Py_END_ALLOW_THREADS
    }
    return FINISHED(fits - 1, &edges, &cols, &values, &scores, &vectors, &factors, &out);
}

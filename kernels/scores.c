/* A narrow table times vectors that are mostly zero. The twin is `tasks.gram`, in engine/.
 *
 * A tile of rows is turned on its side, so that each factor multiplies many rows at once, and a
 * zero is passed over. BLAS can do neither.
 */

#include "kernels.h"

#define PACKS (TILE / PACK)

/* One column of a tile. */
typedef union {
    double rows[TILE];
    Pack packs[PACKS];
} Tile;

typedef struct {
    const char *cells;
    Py_ssize_t down, across; /* The steps in bytes. */
    size_t height, width;
} Rows;

/* out[j, i] = scales[i] (row i . vectors[j] - the row's total x shifts[j]), and its squares. */
FUSED
static void multiply(Rows rows, const double *vectors, const double *shifts, size_t count,
                     const double *scales, double *out, double *squares) {
    unsigned char used[NARROW][NARROW], uses[NARROW] = {0};
    for (size_t j = 0; j < count; j++)
        for (size_t k = 0; k < rows.width; k++)
            if (vectors[j * rows.width + k] != 0)
                used[j][uses[j]++] = (unsigned char)k;

    for (size_t start = 0; start < rows.height; start += TILE) {
        /* The last tile overlaps the one before. */
        size_t top = start + TILE > rows.height ? rows.height - TILE : start;
        const char *row = rows.cells + (Py_ssize_t)top * rows.down;
        Tile tile[NARROW], scale, totals = {0}, sizes = {0};
        memcpy(&scale, scales + top, sizeof scale);
        for (size_t i = 0; i < TILE; i += 4, row += 4 * rows.down)
            for (Py_ssize_t k = 0; k < (Py_ssize_t)rows.width; k++)
                for (Py_ssize_t n = 0; n < 4; n++)
                    memcpy(tile[k].rows + i + n, row + n * rows.down + k * rows.across, 8);
        for (size_t k = 0; k < rows.width; k++)
            EACH(p, PACKS) totals.packs[p] += tile[k].packs[p];
        for (size_t j = 0; j < count; j++) {
            /* The next tile arrives meanwhile, if its rows lie together. */
            for (size_t at = 64 * j; at < 8 * TILE * rows.width; at += 64 * count)
                PREFETCH((uintptr_t)row + at);
            Pack sums[PACKS];
            EACH(p, PACKS) sums[p] = -shifts[j] * totals.packs[p];
            for (size_t n = 0; n < uses[j]; n++) {
                size_t k = used[j][n];
                EACH(p, PACKS) sums[p] += vectors[j * rows.width + k] * tile[k].packs[p];
            }
            EACH(p, PACKS) {
                Pack scores = sums[p] * scale.packs[p];
                sizes.packs[p] += scores * scores;
                memcpy(out + j * rows.height + top + p * PACK, &scores, sizeof scores);
            }
        }
        memcpy(squares + top, &sizes, sizeof sizes);
    }
}

PyObject *scores(PyObject *module, PyObject *arguments) {
    PyObject *table;
    Py_buffer cells = {0}, vectors, shifts, scales, out, squares;
    if (!PyArg_ParseTuple(arguments, "Oy*y*y*w*w*", &table, &vectors, &shifts, &scales, &out,
                          &squares))
        return NULL;
    size_t height = ITEMS(scales, double), count = ITEMS(shifts, double);
    int fits = !PyObject_GetBuffer(table, &cells, PyBUF_STRIDES) && cells.ndim == 2 &&
               cells.itemsize == sizeof(double) && (size_t)cells.shape[0] == height &&
               height >= TILE && cells.shape[1] <= NARROW && count <= NARROW &&
               ITEMS(vectors, double) == count * cells.shape[1] &&
               ITEMS(out, double) == count * height && squares.len == scales.len;
    if (fits) {
        Rows rows = {cells.buf, cells.strides[0], cells.strides[1], height, cells.shape[1]};
        Py_BEGIN_ALLOW_THREADS
        multiply(rows, vectors.buf, shifts.buf, count, scales.buf, out.buf, squares.buf);
        Py_END_ALLOW_THREADS
    }
    return FINISHED(fits - 1, &cells, &vectors, &shifts, &scales, &out, &squares);
}

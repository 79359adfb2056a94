/* The sum of two sparse tables whose rows are unsorted and repeat cells.
 *
 * A row is added up in a dense line. A bit marks each column that it uses, and a second bit each
 * word of those, so the columns come out in order with no sort. The twin is `_by_scipy`, in
 * table/tally.py.
 */

#include "kernels.h"

typedef struct {
    Py_buffer edges, cols, values;
} Rows;

typedef struct {
    double *sums;
    uint64_t *marks, *groups;
    size_t width;
} Line;

static INLINED int add_row(Line line, const Rows *part, size_t row) {
    const uint32_t *edges = part->edges.buf, *cols = part->cols.buf;
    const double *values = part->values.buf;
    size_t stop = edges[row + 1];
    if (stop > ITEMS(part->cols, uint32_t) || stop > ITEMS(part->values, double))
        return 0;
    for (size_t at = edges[row]; at < stop; at++) {
        size_t col = cols[at];
        if (col >= line.width)
            return 0;
        line.sums[col] += values[at];
        line.marks[col / 64] |= (uint64_t)1 << col % 64;
        line.groups[col / 4096] |= (uint64_t)1 << col / 64 % 64;
    }
    return 1;
}

/* Move the line's sums, except zeros, to the output from `at` on. Returns their end, or -1. */
static Py_ssize_t move_row(Line line, Rows *out, size_t at) {
    uint32_t *cols = out->cols.buf;
    double *values = out->values.buf;
    size_t room = ITEMS(out->values, double);
    for (size_t group = 0; group < line.width / 4096; line.groups[group++] = 0)
        for (uint64_t words = line.groups[group]; words; words &= words - 1) {
            size_t word = 64 * group + lowest_bit(words);
            for (uint64_t bits = line.marks[word]; bits; bits &= bits - 1) {
                size_t col = 64 * word + lowest_bit(bits);
                if (at >= room)
                    return -1;
                cols[at] = (uint32_t)col;
                values[at] = line.sums[col];
                at += line.sums[col] != 0;
                line.sums[col] = 0;
            }
            line.marks[word] = 0;
        }
    return at;
}

/* `scratch` is zeros: 4096 + 64 + 1 words for each 4096 columns. `out` gets each row's end. */
PyObject *merge(PyObject *module, PyObject *arguments) {
    Rows a, b, out;
    Py_buffer scratch;
    if (!PyArg_ParseTuple(arguments, "y*y*y*y*y*y*w*w*w*w*", &a.edges, &a.cols, &a.values, &b.edges,
                          &b.cols, &b.values, &out.edges, &out.cols, &out.values, &scratch))
        return NULL;
    size_t height = ITEMS(out.edges, uint32_t), groups = ITEMS(scratch, uint64_t) / 4161;
    uint64_t *words = scratch.buf;
    Line line = {scratch.buf, words + 4096 * groups, words + 4160 * groups, 4096 * groups};
    Py_ssize_t at = -1;
    if (ITEMS(a.edges, uint32_t) > height && ITEMS(b.edges, uint32_t) > height &&
        ITEMS(out.cols, uint32_t) == ITEMS(out.values, double)) {
        Py_BEGIN_ALLOW_THREADS
        at = 0;
        for (size_t row = 0; row < height && at >= 0; row++) {
            at = add_row(line, &a, row) && add_row(line, &b, row) ? move_row(line, &out, at) : -1;
            ((uint32_t *)out.edges.buf)[row] = (uint32_t)at;
        }
        Py_END_ALLOW_THREADS
    }
    return FINISHED(at, &a.edges, &a.cols, &a.values, &b.edges, &b.cols, &b.values, &out.edges,
                    &out.cols, &out.values, &scratch);
}

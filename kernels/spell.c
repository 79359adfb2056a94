/* Coded words written out one after another, as Arrow holds text. The twin is pandas' `take`, in
 * table/texts.py.
 */

#include "kernels.h"

/* So many bytes are copied in one move, and the next word overwrites those too many. */
#define MOVE 16

/* Word n lies in `text` from edges[n] to edges[n + 1]. `ends` gets where each copy ends, and `out`
 * the copies, unless it is empty. Returns their length. */
PyObject *spell(PyObject *module, PyObject *arguments) {
    Py_buffer codes, edges, text, ends, out;
    if (!PyArg_ParseTuple(arguments, "y*y*y*w*w*", &codes, &edges, &text, &ends, &out))
        return NULL;
    const uint32_t *code = codes.buf;
    const uint64_t *edge = edges.buf;
    const char *letters = text.buf;
    uint64_t *end = ends.buf, length = text.len, room = out.len, at = 0;
    char *copies = out.buf;
    size_t count = ITEMS(codes, uint32_t), known = ITEMS(edges, uint64_t), i = 0;
    Py_BEGIN_ALLOW_THREADS
    for (; ITEMS(ends, uint64_t) == count && i < count && code[i] + (uint64_t)1 < known; i++) {
        uint64_t start = edge[code[i]], stop = edge[code[i] + 1], size = stop - start;
        if (start > stop || stop > length || (room && at + size > room))
            break;
        if (size <= MOVE && start + MOVE <= length && at + MOVE <= room)
            memcpy(copies + at, letters + start, MOVE);
        else if (room)
            memcpy(copies + at, letters + start, size);
        end[i] = at += size;
    }
    Py_END_ALLOW_THREADS
    return FINISHED(i == count ? (Py_ssize_t)at : -1, &codes, &edges, &text, &ends, &out);
}

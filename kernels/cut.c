/* Where the cells of a text lie. The twin is `_split`, in io/read/cutting.py. */

#include "kernels.h"

/* A bit for each of 64 bytes, set where it ends a cell. */
static inline uint64_t ends_among(const char *text, char sep) {
    char flags[64];
    for (int n = 0; n < 64; n++)
        flags[n] = (text[n] == '\n') | (text[n] == sep);
    uint64_t ends = 0;
    for (int n = 0; n < 64; n += 8) /* The product gathers eight flags in its top byte. */
        ends |= (word_at(flags + n) * 0x0102040810204080u) >> 56 << n;
    return ends;
}

/* Whether the first `count` lines have `fields` cells each, and no separator comes after. */
static int cut_lines(const char *text, size_t length, char sep, size_t count, size_t fields,
                     uint32_t *starts, uint32_t *sizes) {
    size_t start = 0, line = 0, at = 0, last = (fields - 1) * count;
    for (size_t base = 0; base < length; base += 64) {
        char rest[64];
        const char *chunk = text + base;
        if (length - base < 64)
            chunk = memcpy(memset(rest, 0, 64), chunk, length - base);
        for (uint64_t ends = ends_among(chunk, sep); ends; ends &= ends - 1) {
            size_t stop = base + lowest_bit(ends);
            starts[at] = (uint32_t)start;
            sizes[at] = (uint32_t)(stop - start);
            start = stop + 1;
            if (at < last && text[stop] == sep)
                at += count;
            else if (at < last || text[stop] == sep)
                return 0;
            else if ((at = ++line) == count)
                return !memchr(text + start, sep, length - start);
        }
    }
    return 0;
}

PyObject *cut(PyObject *module, PyObject *arguments) {
    Py_buffer text, starts, sizes;
    Py_ssize_t count, even = -1;
    char sep;
    if (!PyArg_ParseTuple(arguments, "y*cnw*w*", &text, &sep, &count, &starts, &sizes))
        return NULL;
    size_t fields = count > 0 ? ITEMS(starts, uint32_t) / count : 0;
    if (fields && sizes.len == starts.len) {
        Py_BEGIN_ALLOW_THREADS
        even = cut_lines(text.buf, text.len, sep, count, fields, starts.buf, sizes.buf);
        Py_END_ALLOW_THREADS
    }
    return FINISHED(even, &text, &starts, &sizes);
}

/* Codes numbered in order of first appearance. The twin is `_renumbered`, in io/read/body.py. */

#include "kernels.h"

/* `numbers` holds each code's new number, or UNSEEN. `used` gets the codes that take one. */
#define UNSEEN (-2)

PyObject *renumber(PyObject *module, PyObject *arguments) {
    Py_buffer codes, numbers, used, out;
    if (!PyArg_ParseTuple(arguments, "y*w*w*w*", &codes, &numbers, &used, &out))
        return NULL;
    const uint32_t *old = codes.buf;
    int32_t *number = numbers.buf, *order = used.buf, *new = out.buf;
    size_t length = ITEMS(codes, uint32_t), size = ITEMS(numbers, int32_t), i = 0, count = 0;
    if (out.len == codes.len && used.len == numbers.len) {
        Py_BEGIN_ALLOW_THREADS
        for (; i < length && old[i] < size; i++) {
            if (number[old[i]] == UNSEEN)
                order[count] = old[i], number[old[i]] = (int32_t)count++;
            new[i] = number[old[i]];
        }
        Py_END_ALLOW_THREADS
    }
    return FINISHED(i == length ? (Py_ssize_t)count : -1, &codes, &numbers, &used, &out);
}

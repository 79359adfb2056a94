/* Inner loops that NumPy cannot run fast enough. Each has a twin in Python, named in its file.
 *
 * They keep no state, allocate nothing and free the other threads. The caller gives every array,
 * and each place in one is checked before it is used.
 */

#include <Python.h>
#include <stdint.h>
#include <string.h>

#ifdef _MSC_VER
#define PREFETCH(place)
#define restrict __restrict
typedef double Pack;
#else
#define PREFETCH(place) __builtin_prefetch((const void *)(place))
/* Numbers that one instruction adds or multiplies. */
typedef double Pack __attribute__((vector_size(16), aligned(8)));
#endif

/* GCC can add a copy of a function for processors that multiply and add in one step. */
#if defined(__x86_64__) && defined(__GLIBC__) && __GNUC__ >= 12
#define FUSED __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define FUSED
#endif

/* For `scores`: the most columns, and the fewest rows. The module gives both to Python. */
#define NARROW 128
#define TILE 16

#define PACK (sizeof(Pack) / sizeof(double))
#define EACH(i, count) for (size_t i = 0; i < (count); i++)
#define ITEMS(buffer, type) ((size_t)(buffer).len / sizeof(type))

/* Let go of the arrays, and answer. A negative answer means that they do not fit each other. */
static inline PyObject *finished(Py_ssize_t answer, Py_buffer *const *arrays) {
    while (*arrays)
        PyBuffer_Release(*arrays++);
    if (answer < 0)
        return PyErr_Format(PyExc_IndexError, "The arrays do not fit each other.");
    return PyLong_FromSsize_t(answer);
}

#define FINISHED(answer, ...) finished(answer, (Py_buffer *[]){__VA_ARGS__, NULL})

/* The module pyctdp._kernels. Each function has the file of its name. */

#include "kernels.h"

#define KERNELS(X) X(few) X(scores) X(squares) X(sums) X(sweep)
#define DECLARED(name) PyObject *name(PyObject *module, PyObject *arguments);
#define LISTED(name) {#name, name, METH_VARARGS, NULL},

KERNELS(DECLARED)

static PyMethodDef functions[] = {KERNELS(LISTED){0}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_kernels", .m_methods = functions};

PyMODINIT_FUNC PyInit__kernels(void) { return PyModuleDef_Init(&definition); }

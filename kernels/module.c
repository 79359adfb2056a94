/* The module pyctdp._kernels. Each function has the file of its name. */

#include "kernels.h"

#define KERNELS(X) X(scores) X(sweep)
#define DECLARED(name) PyObject *name(PyObject *module, PyObject *arguments);
#define LISTED(name) {#name, name, METH_VARARGS, NULL},

KERNELS(DECLARED)

static PyMethodDef functions[] = {KERNELS(LISTED){0}};

static int add_limits(PyObject *module) {
    return PyModule_AddIntMacro(module, NARROW) || PyModule_AddIntMacro(module, TILE) ? -1 : 0;
}

static PyModuleDef_Slot slots[] = {{Py_mod_exec, add_limits}, {0}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_kernels",
                                 .m_methods = functions, .m_slots = slots};

PyMODINIT_FUNC PyInit__kernels(void) { return PyModuleDef_Init(&definition); }

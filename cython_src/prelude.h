/* Read before the C of every module. setup.py precompiles it. */

/* Calls of Python's own functions are far less to compile than Cython's inlined copies of them,
 * and the kernels' loops use neither. */
#define CYTHON_FAST_THREAD_STATE 0
#define CYTHON_UNPACK_METHODS 0
#define CYTHON_USE_DICT_VERSIONS 0
#define CYTHON_USE_PYLIST_INTERNALS 0
#define CYTHON_USE_PYLONG_INTERNALS 0
#define CYTHON_USE_UNICODE_INTERNALS 0
#define CYTHON_VECTORCALL_TPNEW 0
#define CYTHON_COMPRESS_STRINGS 0

/* Marks the code that sets a module up, converts Python objects or raises errors. The attribute
 * `cold` would not do: GCC passes it on to the kernels that only such code calls. Without `inline`,
 * GCC would compile even the unoptimised functions that nothing calls. */
#ifdef __clang__
#define GLUE
#else
#define GLUE inline __attribute__((optimize("O0")))
#endif

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#if defined(USES_INTRINSICS) && defined(__x86_64__)
#include <immintrin.h>
#endif

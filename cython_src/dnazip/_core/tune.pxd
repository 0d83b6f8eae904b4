cdef extern from * nogil:
    """
    #include <stdlib.h>
    #define TUNE(n, d) ({static int v = -99999; if (v == -99999) { char *s = getenv(n); v = s ? atoi(s) : d; } v;})
    """
    int TUNE(const char*, int)

# Let Ctrl-C end a kernel. A loop whose length depends on the data calls `spend` as it goes, and
# must be ready for an exception there. `work` starts at 0, and belongs to one thread.

cdef enum:
    BETWEEN_CHECKS = 1 << 25  # often enough for a person, and too seldom to queue for the GIL


cdef inline int spend(Py_ssize_t* work, Py_ssize_t nanoseconds) except -1 nogil:
    """Count work, of which a guess within a factor of five will do, and now and then check."""
    work[0] += nanoseconds
    if work[0] >= BETWEEN_CHECKS:
        work[0] = 0
        check_stop()
    return 0


cdef inline int check_stop() except -1 with gil:
    # Entering a Python function also runs the signal handlers, if this is the main thread.
    __import__("geotri.threads").threads.check_stop()
    return 0

# A growing list of indices. It starts as `Stack(NULL, 0, 0)`, and its owner frees `item`.

from libc.stdint cimport int32_t
from libc.stdlib cimport realloc

ctypedef struct Stack:
    int32_t* item
    Py_ssize_t size
    Py_ssize_t room


cdef inline int reserve(Stack* stack, Py_ssize_t size) except -1 nogil:
    cdef void* larger
    if size > stack.room:
        larger = realloc(stack.item, (2 * size + 64) * sizeof(int32_t))
        if larger == NULL:
            with gil:
                raise MemoryError
        stack.item, stack.room = <int32_t*>larger, 2 * size + 64
    return 0


cdef inline int push(Stack* stack, int32_t item) except -1 nogil:
    reserve(stack, stack.size + 1)
    stack.item[stack.size] = item
    stack.size += 1
    return 0


cdef inline int32_t pop(Stack* stack) noexcept nogil:
    stack.size -= 1
    return stack.item[stack.size]


cdef inline bytes contents(const Stack* stack):
    return (<const char*>stack.item)[:stack.size * sizeof(int32_t)] if stack.size else b""

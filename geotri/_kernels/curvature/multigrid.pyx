"""Ever coarser copies of a plate's equations, on which its wide bends settle in a few steps.

A level keeps about one vertex in four of the finer one. Each other vertex follows up to three of
those, its parents, in a way that is exact for planes. The coarse equations are the fine ones under
that constraint, so they know of held heights, folds and anchors without being told.

The matrices are symmetric, so a row lists only its links to earlier vertices.
"""

cimport cython
from libc.stdint cimport int32_t, uint8_t
from libc.stdlib cimport free, realloc
from libc.string cimport memset

from geotri._kernels.curvature.blocks cimport (
    Block, Vector, add, at_parent, between_parents, dot, inverted, plus, scaled, subtract_reaction,
    times, transposed,
)
from geotri._kernels.interrupt cimport spend
from geotri._kernels.mesh.topology cimport Point, squared_distance

import numpy as np

cdef enum:
    PARENTS = 3

# To follow parents strains a bend in shear, by more on each level, which would lock the coarse
# ones. So they keep only this part of the shear. They are still too stiff, and their moves short.
cdef double SHEAR_KEPT = 0.35, OVERSHOOT = 1.3
# A link with less than this share of its ends' stiffness in bending passes over nearer vertices.
# Both ends may then be kept, or the next level would be too coarse.
cdef double WEAK = 0.05

ctypedef struct Entry:
    Block block
    double bend  # with `stretch`, the part of the block that is not shear
    double stretch

ctypedef struct Spring:  # on the finest level, in place of the far larger entry
    float bend
    float shear
    float stretch

ctypedef struct Link:
    int32_t column
    int32_t following  # in the same row, or -1

ctypedef struct Coupling:  # a link and its block, which single precision makes quicker to read
    int32_t column
    float block[9]

ctypedef struct Parent:
    int32_t number  # -1 after the last
    float share
    float x  # the lever by which its gradient adds to the height
    float y

ctypedef struct Vertex:
    Point point
    int32_t first  # link, or -1
    bint is_held


cdef void* resized(void* memory, size_t size) except NULL nogil:
    memory = realloc(memory, size + 1)
    if memory == NULL:
        with gil:
            raise MemoryError
    return memory


cdef inline Block block_of(Coupling* coupling) noexcept nogil:
    cdef float* a = coupling.block
    return Block(Vector(a[0], a[1], a[2]), Vector(a[3], a[4], a[5]), Vector(a[6], a[7], a[8]))


cdef inline void add_unsheared(Entry* entry, double bend, double stretch) noexcept nogil:
    entry.block.z.z += stretch
    entry.block.x.x += bend
    entry.block.y.y += bend
    entry.bend += bend
    entry.stretch += stretch


cdef inline void add_share(Entry* entry, double share, Entry fine) noexcept nogil:
    cdef double kept = SHEAR_KEPT * share
    add(&entry.block, kept, fine.block)
    entry.bend += kept * fine.bend
    entry.stretch += kept * fine.stretch
    add_unsheared(entry, (share - kept) * fine.bend, (share - kept) * fine.stretch)


cdef inline Entry entry_of(Spring spring, Vertex near, Vertex far, bint is_own) noexcept nogil:
    """What an edge adds to the block of its near end with itself, or else with the far one."""
    cdef Vector row = Vector(
        1 - near.is_held, (far.point.x - near.point.x) / 2, (far.point.y - near.point.y) / 2
    )
    cdef Vector column = Vector(row.z if is_own else far.is_held - 1, row.x, row.y)
    cdef Vector pull = scaled(spring.shear, column)
    cdef Entry entry = Entry(
        Block(scaled(row.z, pull), scaled(row.x, pull), scaled(row.y, pull)), 0, 0
    )
    add_unsheared(
        &entry, spring.bend if is_own else -spring.bend, spring.stretch * row.z * column.z
    )
    return entry


cdef inline void offer(Parent* parent, int32_t number, Point at, Point origin) noexcept nogil:
    """Keep the nearest candidates, in order. The copies of a vertex along a fold coincide."""
    cdef Parent other = Parent(
        number, <float>(1 / max(squared_distance(at, origin), 1e-36)),
        <float>((at.x - origin.x) / 2), <float>((at.y - origin.y) / 2),
    )
    cdef int k
    for k in range(PARENTS):
        if other.number >= 0 and (parent[k].number < 0 or other.share > parent[k].share):
            parent[k], other = other, parent[k]


cdef inline void weigh(Parent* parent) noexcept nogil:
    """Share a vertex among its parents. It rises from each by the mean of their two gradients."""
    cdef float total = 0, x = 0, y = 0
    cdef int k, count = 0
    while count < PARENTS and parent[count].number >= 0:
        total += parent[count].share
        count += 1
    cdef float left = 1
    for k in reversed(range(count)):
        # With few bits the shares sum to exactly 1, so that to lift the plate strains nothing.
        parent[k].share = <int>(4096 * (parent[k].share / total)) / <float>4096 if k else left
        left -= parent[k].share
        x, y = x + parent[k].share * parent[k].x, y + parent[k].share * parent[k].y
    for k in range(count):
        parent[k].x, parent[k].y = parent[k].x + x, parent[k].y + y


@cython.final
cdef class Equations:
    """The equations of some vertices, in lists that can grow. They last until they are packed."""

    cdef int32_t size
    cdef Py_ssize_t links, room, work
    cdef Vertex* vertex
    cdef Entry* own
    cdef Link* link
    cdef Spring* spring  # of each link on the finest level
    cdef Entry* entry  # of each link on the others

    def __cinit__(self, int32_t size):
        cdef int32_t i
        self.size = size
        self.vertex = <Vertex*>resized(NULL, size * sizeof(Vertex))
        self.own = <Entry*>resized(NULL, size * sizeof(Entry))
        memset(self.own, 0, size * sizeof(Entry))
        for i in range(size):
            self.vertex[i] = Vertex(Point(0, 0), -1, False)

    def __dealloc__(self):
        free(self.vertex)
        free(self.own)
        free(self.link)
        free(self.spring)
        free(self.entry)

    def assemble(
        self, const double[:, ::1] xy, const int32_t[::1] start, const int32_t[::1] neighbor,
        const float[:, ::1] springs, const float[::1] anchors, const uint8_t[::1] is_held,
        const int32_t[::1] active,
    ):
        """Take the equations of the active vertices from the energy in `plate.pyx`."""
        cdef int32_t[::1] earlier = np.full(xy.shape[0], -1, np.int32)
        cdef const Spring* spring = <const Spring*>&springs[0, 0]
        cdef const Point* point = <const Point*>&xy[0, 0]
        cdef int32_t i, centre, other, place
        cdef Entry part
        with nogil:
            for i in range(self.size):
                self.room += start[active[i] + 1] - start[active[i]]
            self.link = <Link*>resized(NULL, self.room * sizeof(Link))
            self.spring = <Spring*>resized(NULL, self.room * sizeof(Spring))
            for i in range(self.size):
                centre = active[i]
                self.vertex[i] = Vertex(point[centre], -1, is_held[centre])
                for place in range(start[centre], start[centre + 1]):
                    other = neighbor[place]
                    part = entry_of(spring[place], self.vertex[i], Vertex(point[other], 0, 0), True)
                    add(&self.own[i].block, 1, part.block)
                    self.own[i].bend += part.bend
                    self.own[i].stretch += part.stretch
                    if earlier[other] >= 0:
                        self.spring[self.new_link(i, earlier[other])] = spring[place]
                add_unsheared(self.own + i, 0, 0 if is_held[centre] else anchors[centre])
                earlier[centre] = i

    cdef inline int32_t new_link(self, int32_t row, int32_t column) noexcept nogil:
        self.link[self.links] = Link(column, self.vertex[row].first)
        self.vertex[row].first = <int32_t>self.links
        self.links += 1
        return self.vertex[row].first

    cdef inline Entry linked(self, int32_t row, int32_t k) noexcept nogil:
        if self.entry:
            return self.entry[k]
        return entry_of(self.spring[k], self.vertex[row], self.vertex[self.link[k].column], False)

    cdef inline Entry* entry_at(self, int32_t row, int32_t column) except NULL nogil:
        """Find an entry of a coarse level, not right of the diagonal, or start it at zero."""
        cdef int32_t k = self.vertex[row].first
        if row == column:
            return self.own + row
        while k >= 0:
            if self.link[k].column == column:
                return self.entry + k
            k = self.link[k].following
        if self.links == self.room:
            self.room += self.room // 4 + 6 * <Py_ssize_t>self.size
            self.link = <Link*>resized(self.link, self.room * sizeof(Link))
            self.entry = <Entry*>resized(self.entry, self.room * sizeof(Entry))
        k = self.new_link(row, column)
        memset(self.entry + k, 0, sizeof(Entry))
        return self.entry + k

    cdef inline bint is_weak(self, int32_t row, int32_t k) noexcept nogil:
        cdef double ends = self.own[row].bend * self.own[self.link[k].column].bend
        return self.entry and self.entry[k].bend * self.entry[k].bend < WEAK * WEAK * ends

    cdef Equations coarsened(self, Parent* parent):
        """Keep the vertices with no strong link to an earlier kept one; None if hardly fewer."""
        cdef int32_t[::1] number = np.empty(self.size, np.int32)
        cdef Py_ssize_t i
        cdef int32_t k, kept = 0
        with nogil:
            for i in range(self.size):
                k = self.vertex[i].first
                while k >= 0 and (number[self.link[k].column] < 0 or self.is_weak(i, k)):
                    k = self.link[k].following
                number[i] = kept if k < 0 else -1
                kept += k < 0
        if kept >= 0.9 * self.size:
            return None
        cdef Equations coarser = Equations(kept)
        with nogil:
            self.find_parents(&number[0], parent, coarser.vertex)
            for i in range(self.size):
                spend(&self.work, 1000)
                coarser.share_out(self.own[i], 0.5, parent + PARENTS * i, parent + PARENTS * i)
                k = self.vertex[i].first
                while k >= 0:
                    coarser.share_out(
                        self.linked(i, k), 1, parent + PARENTS * i,
                        parent + PARENTS * <Py_ssize_t>self.link[k].column,
                    )
                    k = self.link[k].following
        return coarser

    cdef void find_parents(
        self, const int32_t* number, Parent* parent, Vertex* kept
    ) noexcept nogil:
        cdef Py_ssize_t i, j, k
        cdef Point here
        memset(parent, -1, PARENTS * sizeof(Parent) * self.size)
        for i in range(self.size):
            here, k = self.vertex[i].point, self.vertex[i].first
            if number[i] >= 0:
                kept[number[i]].point = here
                offer(parent + PARENTS * i, number[i], here, here)
            while k >= 0:
                j, k = self.link[k].column, self.link[k].following
                if number[i] < 0:
                    offer(parent + PARENTS * i, number[j], here, self.vertex[j].point)
                if number[j] < 0:
                    offer(parent + PARENTS * j, number[i], self.vertex[j].point, here)
        for i in range(self.size):
            weigh(parent + PARENTS * i)

    cdef inline int share_out(
        self, Entry fine, double factor, const Parent* rows, const Parent* columns
    ) except -1 nogil:
        """Add an entry of the finer level, and its mirror image, to those of its parents."""
        cdef Entry part = fine
        cdef Parent row, column
        cdef double share
        cdef int a, b
        for a in range(PARENTS):
            for b in range(PARENTS):
                row, column = rows[a], columns[b]
                if row.number < 0 or column.number < 0:
                    break
                share = factor * row.share * column.share
                part.block = between_parents(
                    &fine.block, Point(row.x, row.y), Point(column.x, column.y)
                )
                if row.number >= column.number:
                    add_share(self.entry_at(row.number, column.number), share, part)
                if row.number <= column.number:
                    part.block = transposed(part.block)
                    add_share(self.entry_at(column.number, row.number), share, part)
        return 0


@cython.final
cdef class Level:
    """Equations that are packed for the cycles, and the `coarser` level, if any."""

    cdef int32_t size
    cdef int32_t* start  # of each row's couplings
    cdef Coupling* coupling
    cdef Block* inverse  # of each vertex's own block
    cdef Parent* parent
    cdef Level coarser
    cdef Vector* force
    cdef Vector* move

    def __dealloc__(self):
        free(self.start)
        free(self.coupling)
        free(self.inverse)
        free(self.parent)
        free(self.force)
        free(self.move)

    def find_moves(self, double[:, ::1] forces, double[:, ::1] changes, double step):
        """Add `step` times the changes to the forces, and return the work that is left in them.

        The changes are replaced by an estimate of the moves that would relieve the forces.
        """
        cdef Vector* force = <Vector*>&forces[0, 0]
        cdef Vector* change = <Vector*>&changes[0, 0]
        cdef double work = 0
        cdef int32_t i
        with nogil:
            for i in range(self.size):
                self.force[i] = force[i] = plus(force[i], step, change[i])
            self.cycle(change)
            for i in range(self.size):
                change[i] = self.move[i]
                work += dot(force[i], change[i])
        return work

    cdef int pack(self, Equations equations) except -1 nogil:
        cdef int32_t i, j, k, count = 0
        cdef Block block
        self.size = equations.size
        self.force = <Vector*>resized(NULL, self.size * sizeof(Vector))
        self.move = <Vector*>resized(NULL, self.size * sizeof(Vector))
        self.start = <int32_t*>resized(NULL, (self.size + 1) * sizeof(int32_t))
        self.coupling = <Coupling*>resized(NULL, equations.links * sizeof(Coupling))
        self.inverse = <Block*>resized(NULL, self.size * sizeof(Block))
        for i in range(self.size):
            self.inverse[i] = inverted(equations.own[i].block)
            self.start[i], k = count, equations.vertex[i].first
            while k >= 0:
                block = equations.linked(i, k).block
                self.coupling[count].column = equations.link[k].column
                for j in range(9):
                    self.coupling[count].block[j] = <float>(<double*>&block)[j]
                count, k = count + 1, equations.link[k].following
        self.start[self.size] = count
        return 0

    cdef inline void relax(self, int32_t i, Vector* left) noexcept nogil:
        """Move a vertex to balance the earlier ones, and take its pull from what is `left`."""
        cdef Vector force = self.force[i]
        cdef Coupling* coupling = self.coupling
        cdef Block block
        cdef int32_t k
        for k in range(self.start[i], self.start[i + 1]):
            block = block_of(coupling + k)
            force = plus(force, -1, times(&block, self.move[coupling[k].column]))
        cdef Vector move = times(self.inverse + i, force)
        self.move[i] = move
        for k in range(self.start[i], self.start[i + 1]):
            block = block_of(coupling + k)
            subtract_reaction(left + coupling[k].column, &block, move)

    cdef void cycle(self, Vector* left) noexcept nogil:
        """Sweep forward by Gauss-Seidel, correct on the coarser level, and sweep back.

        `left` is scratch space, for a vector at each vertex.
        """
        cdef int32_t i
        memset(left, 0, self.size * sizeof(Vector))
        for i in range(self.size):
            self.relax(i, left)
        if self.coarser is not None:
            self.correct(left)
        for i in reversed(range(self.size)):
            self.relax(i, self.force)

    cdef void correct(self, Vector* left) noexcept nogil:
        cdef Vector* force = self.coarser.force
        cdef Parent parent
        cdef Vector part
        cdef Py_ssize_t i, k
        memset(force, 0, self.coarser.size * sizeof(Vector))
        for i in range(self.size):
            for k in range(PARENTS):
                parent = self.parent[PARENTS * i + k]
                if parent.number >= 0:
                    part = at_parent(left[i], Point(parent.x, parent.y))
                    force[parent.number] = plus(force[parent.number], parent.share, part)
        self.coarser.cycle(left)
        for i in range(self.size):
            for k in range(PARENTS):
                parent = self.parent[PARENTS * i + k]
                if parent.number >= 0:
                    part = self.coarser.move[parent.number]
                    part.z += parent.x * part.x + parent.y * part.y
                    self.move[i] = plus(self.move[i], OVERSHOOT * parent.share, part)


def levels_of(tuple arrays, const int32_t[::1] active):
    """Return the finest level for the active vertices of a plate, with all those below it."""
    cdef Equations coarser, equations = Equations(active.shape[0])
    cdef Level finest = Level(), level = finest
    equations.assemble(*arrays, active)
    while True:
        level.parent = <Parent*>resized(NULL, PARENTS * sizeof(Parent) * equations.size)
        coarser = equations.coarsened(level.parent)
        with nogil:
            level.pack(equations)
        if coarser is None:
            return finest
        level.coarser, equations = Level(), coarser
        level = level.coarser

"""Choose the sites from which a local radial basis function is fitted.

A patch takes every point in its support, and beyond that the nearest few sites in each of
eight directions. Out there, a block that looks small from the support counts as one site. So a
patch on a survey line sees the next lines, and one in a lake the whole shore, at a bounded cost.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t, uint8_t

from geotri._kernels.search.blocks cimport Block, Box, box_at, squared_gap
from geotri._kernels.mesh.topology cimport Point, squared_distance

cdef enum:
    SECTORS = 8
    MOST_PER_SECTOR = 32
    FAN_OUT = 4  # the most children that a block has here
    BATCH = 128

ctypedef struct Tree:
    const Block* block
    const Site* point
    const Site* mean  # of each block, for a smoothed fit; else NULL, and a point stands for it

ctypedef struct Sector:
    int count
    double gap[MOST_PER_SECTOR]  # squared and ascending
    const Site* site[MOST_PER_SECTOR]

ctypedef struct Choice:
    Box support
    Point centre
    Point half
    double opening  # a block is one site if its diagonal is this part of its distance, squared,
    double finest  # or if its squared diagonal is less than this
    int quota
    Sector sector[SECTORS]
    int waiting  # sites to be offered, in order
    const Site* site[BATCH]
    const Block* block[BATCH]  # in which that site has yet to be found, or else NULL


cdef inline Site centre_of_mass(const Site* part, int32_t count, Point origin) noexcept nogil:
    cdef double mass = 0, x = 0, y = 0, z = 0, w = 0, gap = 0
    cdef int32_t i
    for i in range(count):
        if part[i].mass > 0:
            mass += part[i].mass
            x += part[i].mass * (part[i].at.x - origin.x)
            y += part[i].mass * (part[i].at.y - origin.y)
            z += part[i].mass * part[i].z
            w += part[i].mass * part[i].w
            gap = max(gap, part[i].gap)
    if mass == 0:
        return Site(origin, 0, 0, 0, 0)
    return Site(Point(origin.x + x / mass, origin.y + y / mass), z / mass, mass, gap, w / mass)


def summarize(const uint8_t[:, ::1] blocks, const double[:, ::1] points, double[:, ::1] means):
    """Find the mean of each block."""
    cdef const Block* block
    cdef const Site* point = <const Site*>&points[0, 0]
    cdef Site* mean = <Site*>&means[0, 0]
    cdef Py_ssize_t i
    with nogil:
        for i in range(blocks.shape[0] - 1, -1, -1):
            block = <const Block*>&blocks[i, 0]
            if block.child:
                mean[i] = centre_of_mass(
                    mean + block.child, block.columns * block.rows, block.box.low
                )
            else:
                mean[i] = centre_of_mass(
                    point + block.start, block.stop - block.start, block.box.low
                )


cdef int32_t take_inside(
    const Tree* tree, const Block* block, Box support, int32_t room, Site* taken
) noexcept nogil:
    """Count points in the support until there are `room`. Copy them unless `taken` is NULL."""
    cdef int32_t i, count = 0
    if squared_gap(block.box, support) > 0:
        return 0
    if block.child:
        for i in range(block.child, block.child + block.columns * block.rows):
            if count < room:
                count += take_inside(
                    tree, tree.block + i, support, room - count, taken + count if taken else NULL
                )
        return count
    for i in range(block.start, block.stop):
        if count < room and squared_gap(box_at(tree.point[i].at), support) == 0:
            if taken:
                taken[count] = tree.point[i]
            count += 1
    return count


cdef inline void offer(Choice* choice, const Site* site) noexcept nogil:
    """A sector keeps its nearest sites, and its farthest in case those are all in line."""
    cdef double gap = squared_gap(box_at(site.at), choice.support)
    if gap == 0 or site.mass == 0:
        return
    cdef double dx = site.at.x - choice.centre.x, dy = site.at.y - choice.centre.y
    cdef bint steep = fabs(dx) * choice.half.y < fabs(dy) * choice.half.x
    cdef Sector* sector = &choice.sector[4 * (dx < 0) + 2 * (dy < 0) + steep]
    cdef int place, last = choice.quota - 1
    if sector.count < choice.quota:
        sector.count += 1
        place = sector.count - 1
    elif gap > sector.gap[last]:
        place = last
    elif gap < sector.gap[last - 1]:
        place = last - 1
    else:
        return
    while place > 0 and gap < sector.gap[place - 1]:
        sector.gap[place] = sector.gap[place - 1]
        sector.site[place] = sector.site[place - 1]
        place -= 1
    sector.gap[place] = gap
    sector.site[place] = site


cdef inline const Block* nearest_child(
    const Tree* tree, const Block* block, Box support
) noexcept nogil:
    cdef double gap, least = INFINITY
    cdef int32_t i, nearest = 0, last = block.columns * block.rows - 1
    for i in range(FAN_OUT):
        gap = squared_gap(tree.block[block.child + min(i, last)].box, support)
        nearest += (i - nearest) * (gap < least)  # a branch would often be mispredicted
        least = min(least, gap)
    return tree.block + block.child + nearest


cdef inline const Site* nearest_point(
    const Tree* tree, const Block* block, Box support
) noexcept nogil:
    cdef double gap, least = INFINITY
    cdef int32_t i, nearest = block.start
    for i in range(block.start, block.stop):
        gap = squared_gap(box_at(tree.point[i].at), support) if tree.point[i].mass > 0 else INFINITY
        nearest += (i - nearest) * (gap < least)
        least = min(least, gap)
    return tree.point + nearest


cdef void offer_waiting(const Tree* tree, Choice* choice) noexcept nogil:
    """For a block, offer a point on the side that faces the support.

    The blocks take their steps down the tree in turn, so that the waits for memory overlap.
    """
    cdef int descending[BATCH]
    cdef int i, each, count, kept = 0
    for i in range(choice.waiting):
        descending[kept] = i
        kept += choice.block[i] != NULL and choice.block[i].child != 0
    while kept:
        count, kept = kept, 0
        for i in range(count):
            each = descending[kept] = descending[i]
            choice.block[each] = nearest_child(tree, choice.block[each], choice.support)
            kept += choice.block[each].child != 0
    for i in range(choice.waiting):
        if choice.block[i]:
            choice.site[i] = nearest_point(tree, choice.block[i], choice.support)
    for i in range(choice.waiting):
        offer(choice, choice.site[i])
    choice.waiting = 0


cdef inline void enqueue(
    const Tree* tree, Choice* choice, const Site* site, const Block* block
) noexcept nogil:
    choice.site[choice.waiting], choice.block[choice.waiting] = site, block
    choice.waiting += 1
    if choice.waiting == BATCH:
        offer_waiting(tree, choice)


cdef inline bint is_within(Box box, Box outer) noexcept nogil:
    return (
        (outer.low.x <= box.low.x) & (box.high.x <= outer.high.x)
        & (outer.low.y <= box.low.y) & (box.high.y <= outer.high.y)
    )


cdef void look_around(const Tree* tree, int32_t number, Choice* choice) noexcept nogil:
    cdef const Block* block = tree.block + number
    cdef int32_t i
    if block.start == block.stop or is_within(block.box, choice.support):
        return
    cdef double size = squared_distance(block.box.low, block.box.high)
    if size <= max(choice.finest, choice.opening * squared_gap(block.box, choice.support)):
        if tree.mean:
            enqueue(tree, choice, tree.mean + number, NULL)
        else:
            enqueue(tree, choice, NULL, block)
    elif block.child:
        for i in range(block.child, block.child + block.columns * block.rows):
            look_around(tree, i, choice)
    else:
        for i in range(block.start, block.stop):
            enqueue(tree, choice, tree.point + i, NULL)


cdef int32_t take_outside(const Tree* tree, Box support, int room, Site* taken) noexcept nogil:
    cdef Choice choice
    cdef int32_t i, j, seen = 0, count = 0
    if room < 2 * SECTORS:
        return 0
    choice.support, choice.waiting = support, 0
    choice.half.x = 0.5 * (support.high.x - support.low.x)
    choice.half.y = 0.5 * (support.high.y - support.low.y)
    choice.centre = Point(support.low.x + choice.half.x, support.low.y + choice.half.y)
    choice.quota = min(room // SECTORS, MOST_PER_SECTOR)
    choice.opening = 6.0 / choice.quota
    choice.finest = choice.opening * squared_distance(support.low, support.high) / 80
    # From afar, all the points may look like one. Then look closer, to see how they slope.
    while seen < choice.quota and choice.opening > 1e-30:
        for i in range(SECTORS):
            choice.sector[i].count = 0
        look_around(tree, 0, &choice)
        offer_waiting(tree, &choice)
        seen = 0
        for i in range(SECTORS):
            seen += choice.sector[i].count
        choice.opening /= 4
        choice.finest /= 4
    for i in range(SECTORS):
        for j in range(choice.sector[i].count):
            taken[count] = choice.sector[i].site[j][0]
            count += 1
    return count


def count_inside(
    const uint8_t[:, ::1] blocks,
    const double[:, ::1] points,
    const double[:, ::1] supports,
    int32_t limit,
    int32_t[::1] counts,
):
    """Count the points in each support, but no further than `limit`."""
    cdef Tree tree = Tree(<const Block*>&blocks[0, 0], <const Site*>&points[0, 0], NULL)
    cdef const Box* support = <const Box*>&supports[0, 0]
    with nogil:
        for i in range(supports.shape[0]):
            counts[i] = take_inside(&tree, tree.block, support[i], limit, NULL)


def choose(
    const uint8_t[:, ::1] blocks,
    const double[:, ::1] points,
    const double[:, ::1] means,
    const double[:, ::1] supports,
    const int32_t[::1] inside,
    int budget,
    int64_t[::1] starts,
    double[:, ::1] sites,
):
    """List each patch's sites from `starts[patch]` on: its `inside` points, then the others.

    Those fill up the `budget`, so a patch in a void sees its surroundings in more detail.
    """
    cdef Tree tree = Tree(<const Block*>&blocks[0, 0], <const Site*>&points[0, 0], NULL)
    if means is not None:
        tree.mean = <const Site*>&means[0, 0]
    cdef const Box* support = <const Box*>&supports[0, 0]
    cdef Site* site = <Site*>&sites[0, 0]
    cdef int64_t count = 0
    with nogil:
        for i in range(supports.shape[0]):
            starts[i] = count
            count += take_inside(&tree, tree.block, support[i], inside[i], site + count)
            count += take_outside(&tree, support[i], budget - inside[i], site + count)
        starts[supports.shape[0]] = count

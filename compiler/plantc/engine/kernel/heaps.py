"""Binary heaps in `floor.heaps`: the lowest key first, and of equal keys the lowest item."""

from plantc.core.floor import Floor, Pair, Queue
from plantc.core.records import inlined, kernel


@inlined
def _precedes(key: float, item: int, other: Pair) -> bool:
    return key < other.key or (key == other.key and item < other.item)


@kernel
def push(floor: Floor, queue: Queue, key: float, item: int) -> None:
    heap, first, at = floor.heaps, queue.first, queue.size
    queue.size += 1
    while at > 0 and _precedes(key, item, heap[first + (at - 1) // 2]):
        above = heap[first + (at - 1) // 2]
        heap[first + at].key, heap[first + at].item = above.key, above.item
        at = (at - 1) // 2
    heap[first + at].key, heap[first + at].item = key, item


@kernel
def pop(floor: Floor, queue: Queue) -> int:
    heap, first, at = floor.heaps, queue.first, 0
    queue.size -= 1
    top, key, item = heap[first].item, heap[first + queue.size].key, heap[first + queue.size].item
    while 2 * at + 1 < queue.size:
        child = 2 * at + 1
        below = heap[first + child]
        if child + 1 < queue.size and not _precedes(below.key, below.item, heap[first + child + 1]):
            child += 1
            below = heap[first + child]
        if _precedes(key, item, below):
            break
        heap[first + at].key, heap[first + at].item = below.key, below.item
        at = child
    heap[first + at].key, heap[first + at].item = key, item
    return top

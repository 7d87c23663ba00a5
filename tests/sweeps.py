"""One small sweep, which must come out the same wherever it runs."""

from contextlib import suppress

import psutil
from helpers import plant

OVEN = plant(orders=[{"quantity": 20}])
CAPACITY = "facility.units.oven.capacity"
VARY = {"horizon.grid": ["UD60", "UD30"], CAPACITY: [2, 3]}
# The oven starts at 0 and 60, and on the finer grid at 30 too. Each run is full.
OBJECTIVES = [2 * 2, 2 * 3, 3 * 2, 3 * 3]


def listening_hosts(process):
    """The addresses on which a process and its children listen."""
    hosts = set()
    for one in [process, *process.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            hosts |= {c.laddr.ip for c in one.net_connections() if c.status == psutil.CONN_LISTEN}
    return hosts

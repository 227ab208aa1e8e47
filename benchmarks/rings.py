"""Rings against one networkx maximum flow per failure set: python -m benchmarks.rings"""

import json
import math
import sys
from itertools import combinations, combinations_with_replacement, product

from benchmarks.measure import best_of, finish, report, run
from tests.rings.wirings import paired, sectors
from xlrel.functions import cache
from xlrel.functions.registry import call

ON, OFF, TIME = 8e-7, 8e-8, 131_400
# Six sectors of four channels and three pairs of spares, wired as the 12 of 16 ring is.
LARGE = sectors(6, 4, 3)


def baseline(wiring):
    """The hot reliability from a flow for every set of at most n - k units."""
    from tests.rings.enumeration import Enumerated

    ring, q = Enumerated(wiring), -math.expm1(-ON * TIME)
    return math.fsum(
        q**size * (1 - q) ** (len(ring.units) - size)
        for size in range(ring.spares + 1)
        for lost in combinations(ring.units, size)
        if not ring.blocks(lost)
    )


def solve(wiring):
    """Everything about a wiring that has not been seen before."""
    cache.clear()
    hot, cold = (call("ANNEAU_R", wiring, ON, off, TIME) for off in (ON, OFF))
    return hot, cold, call("ANNEAU_PARFAIT", wiring), len(call("ANNEAU_COUPES", wiring))


def large_hot_reliability():
    """By Hall's condition on this wiring: any j sectors can reach min(j, spares left) in each pair."""
    q, total = -math.expm1(-ON * TIME), 0.0
    for losses in combinations_with_replacement(range(4, -1, -1), 6):
        orders = math.factorial(6) // math.prod(math.factorial(losses.count(n)) for n in set(losses))
        for left in product(range(3), repeat=3):
            if all(sum(losses[:j]) <= sum(min(j, spares) for spares in left) for j in range(1, 7)):
                ways = orders * math.prod(math.comb(4, n) for n in losses) * 2 ** left.count(1)
                lost = sum(losses) + 6 - sum(left)
                total += ways * q**lost * (1 - q) ** (30 - lost)
    return total


def main():
    peer_seconds, peer_result = best_of(2, lambda: baseline(sectors()))
    solve(sectors(2, 2, 1))
    seconds, (hot, *_) = best_of(5, lambda: solve(sectors()))
    report("12 of 16, relative gap to networkx", abs(hot / peer_result - 1), at_most=1e-12)
    detail = f"{seconds * 1e3:.1f} ms against {peer_seconds:.2f} s"
    report("12 of 16, times faster than networkx", peer_seconds / seconds, at_least=20, detail=detail)

    large = run([sys.executable, "-m", "benchmarks.rings", "large"])
    figures = json.loads(large.output)
    gap = abs(figures["hot"] / large_hot_reliability() - 1)
    report("24 of 30, relative gap to a count by symmetry", gap, at_most=1e-12)
    detail = f"{figures['seconds']:.2f} s"
    report("24 of 30 over networkx on 12 of 16", figures["seconds"] / peer_seconds, at_most=20, detail=detail)
    report("24 of 30, peak memory in MB", large.megabytes, at_most=2048)
    detail = f"{figures['again'] * 1e3:.2f} ms"
    report(
        "24 of 30, changed rate over first time",
        figures["again"] / figures["seconds"],
        at_most=0.1,
        detail=detail,
    )
    print(f"       24 of 30 with 15 shared supplies: {figures['supplies']:.2f} s more")
    finish()


def time_large():
    seconds, (hot, *_) = best_of(1, lambda: solve(LARGE))
    again, _ = best_of(1, lambda: call("ANNEAU_R", LARGE, 2 * ON, OFF, TIME))
    supplies, _ = best_of(1, lambda: call("ANNEAU_R", LARGE, 3e-7, 3e-8, TIME, paired(LARGE, 5e-7, 5e-8)))
    print(json.dumps({"hot": hot, "seconds": seconds, "again": again, "supplies": supplies}))


if __name__ == "__main__":
    time_large() if sys.argv[1:] == ["large"] else main()

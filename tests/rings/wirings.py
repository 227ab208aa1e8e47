"""Wirings for the tests and the benchmark."""

import random

HEADER = ["De", "Vers", "Capacité"]
SUPPLY_HEADER = ["Unité", "Alimentation", "Lambda on", "Lambda off"]


def sectors(count=4, size=3, pairs=2):
    """The 12 of 16 ring by default: a channel has its own unit, and its sector a link to each pair of spares."""
    channels = [(sector, f"{sector}{n}") for sector in range(1, count + 1) for n in range(1, size + 1)]
    return [
        HEADER,
        *([f"V{label}", f"A{label}", 1] for _, label in channels),
        *([f"V{label}", f"Secteur{sector}", 1] for sector, label in channels),
        *([f"Secteur{s}", f"Paire{p}", 1] for s in range(1, count + 1) for p in range(1, pairs + 1)),
        *([f"Paire{p}", f"R{p}{n}", 1] for p in range(1, pairs + 1) for n in (1, 2)),
    ]


def band(channels, units, reach=None):
    """Channel i reaches `reach` units from the i-th on. The default is the least that makes a perfect ring."""
    reach = reach or units - channels + 1
    return [HEADER, *([f"K{i}", f"M{(i + j) % units}", 1] for i in range(channels) for j in range(reach))]


def units_of(wiring):
    sources = {row[0] for row in wiring[1:]}
    return list(dict.fromkeys(row[1] for row in wiring[1:] if row[1] not in sources))


def channels_of(wiring):
    targets = {row[1] for row in wiring[1:]}
    return list(dict.fromkeys(row[0] for row in wiring[1:] if row[0] not in targets))


def paired(wiring, on, off):
    """A supply for every two units in table order."""
    return [SUPPLY_HEADER, *([unit, f"CV{i // 2}", on, off] for i, unit in enumerate(units_of(wiring)))]


def tangled(seed):
    """A small ring that works as new, with loops of relays, parallel links and capacities, in any order."""
    draw = random.Random(seed)
    channels = [f"K{i}" for i in range(draw.randint(1, 4))]
    units = [f"M{i}" for i in range(len(channels) + draw.randint(0, 3))]
    relays = [f"X{i}" for i in range(draw.randint(0, 3))]
    links = [[channel, unit] for channel, unit in zip(channels, units, strict=False)]
    links += [[draw.choice(channels + relays), unit] for unit in units]
    for relay in relays:
        links += [[draw.choice(channels), relay], [relay, draw.choice(units)]]
    links += [
        [draw.choice(channels + relays), draw.choice(relays * 2 + units)] for _ in range(draw.randint(0, 8))
    ]
    draw.shuffle(links)
    return [HEADER, *([a, b, draw.choice([1, 1, 1, 2, 3])] for a, b in links if a != b)]

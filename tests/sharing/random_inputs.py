"""Seeded arguments for each translation. Those of one maker always have the same shapes and labels."""

import math

TYPES = (
    *(
        None,
        "-",
        "Série",
        "EN SERIE",
        "Active {}/{}",
        "Passive {}/{}",
        "{} parmi {}",
        "Stand-by, {}-out-of-{}",
        "{}oo{}",
        "{} of {} hot",
    ),
    *("Cold\u00a0{} / {}", " Redondance passive ({} sur {})", "Stand-by: {} out of {}", "chaude {}/{}"),
)


def spread(rng, low, high):
    return 10 ** rng.uniform(math.log10(low), math.log10(high))


def chance(rng):
    return rng.choice(
        [rng.random(), spread(rng, 1e-14, 1), spread(rng, 1e-7, 1e-3), 1 - spread(rng, 1e-12, 1)]
    )


def chances(rng, count):
    return [[chance(rng), *(rng.choice([chance(rng)] * 12 + [None, "-", 0, 1]) for _ in range(count - 1))]]


def tiny_chances(rng, count):
    scale = spread(rng, 1e-20, 1e-3)
    return [[scale * rng.random() for _ in range(count)]]


def voters(rng):
    n = rng.choice([rng.randint(1, 12), rng.randint(1, 1000)])
    return [rng.choice([rng.randint(0, n + 1), max(0, n - 2)]), n, rng.choice([chance(rng)] * 9 + [0, 1])]


def different_voters(rng):
    given = chances(rng, 7)
    n = sum(cell not in (None, "-") for cell in given[0])
    return [rng.randint(0, n + 1), n, given]


def units(rng, most_spares):
    m = rng.choice([1, rng.randint(1, 12), rng.randint(1, 300)])
    return [m, m + rng.choice([0, 1, rng.randint(0, 6), rng.randint(0, most_spares)])]


def times(rng, typical):
    later = rng.choice([None, 0, typical * spread(rng, 1e-9, 1e-2)])
    return [[typical * spread(rng, 1e-4, 10)], [later], [typical * rng.uniform(0.3, 3)]]


def active(rng):
    (m, n), rate = units(rng, 200), spread(rng, 1e-9, 1)
    return [m, n, rate, times(rng, math.log((n + 1) / m) / rate)]


def passive(rng, most_spares=200):
    (m, n), on = units(rng, most_spares), spread(rng, 1e-9, 1)
    off = on * rng.choice([0, 0.1, 1, spread(rng, 1e-3, 3), spread(rng, 1e-14, 1e-3)])
    life = sum(1 / (m * on + waiting * off) for waiting in range(n - m + 1))
    return [m, n, on, off, times(rng, life)]


def with_gamma(rng):
    return [*passive(rng, 20), rng.choice([None, 0, 1, chance(rng), 0.01])]


def cold_standby(rng):
    rate = spread(rng, 1e-8, 1)
    return [
        [[rate, rate * (1 + rng.choice([0, 1e-12])), rate * spread(rng, 0.01, 100)]],
        times(rng, 1 / rate),
    ]


def budget_line(rng):
    kind, (m, n) = rng.choice(TYPES), units(rng, 12)
    on = rng.choice([0, *[spread(rng, 0.1, 20_000)] * 9])
    row = [
        on,
        rng.choice([None, 0, 1, rng.randint(2, 500)]),
        kind and kind.format(m, n),
        rng.choice([None, "-", 0, on * rng.random()]),
        rng.choice([None, 1, 40, 100, rng.uniform(0.01, 1)]),
    ]
    return [[row], times(rng, 10)]


def allocation(rng):
    weights = [
        [rng.uniform(0.1, 9), rng.choice([None, 0, 5])],
        [rng.choice(["-", 2]), spread(rng, 1e-3, 1e6)],
    ]
    return [rng.choice([0, 1, *[chance(rng)] * 8]), weights]


def chain(rng, size=5):
    """Failures lead on and repairs back, at rates up to seven decades apart, with some short cuts."""
    failure = spread(rng, 1e-7, 1e-2)
    repair = rng.choice([failure, spread(rng, failure, 1)])
    matrix = [[None] * size for _ in range(size)]
    for i in range(size):
        for j in range(size):
            if abs(i - j) == 1 or (i != j and rng.random() < 0.5 / size):
                matrix[i][j] = (failure if j > i else repair) * rng.uniform(0.3, 3)
        matrix[i][i] = rng.choice([None, "-", 0, -sum(filter(None, matrix[i]))])
    start, first_down = rng.choice([1, 1, rng.random()]), rng.randint(2, size - 1)
    init = [[start, 1 - start, *[0] * (size - 2)]]
    up = [[int(state < first_down)] for state in range(size)]
    return [matrix, init, up, times(rng, min(1 / failure, 5e4 / repair))]


def labelled_chain(rng):
    matrix, init, _, t = chain(rng, 3)
    names = ["ok", "dégradé", "panne"]
    rows = [["MAT :", *names], *([name, *row] for name, row in zip(names, matrix, strict=True))]
    return [rows, [["INIT :", *init[0]]], [["ok", "dégradé"]], t]


def listed_chain(rng):
    moves = [("a", "b"), ("b", "a"), ("b", "c"), ("a", "b"), ("c", "a")]
    rows = [[*move, spread(rng, 1, 1e6), f"note {rng.random()}"] for move in moves]
    return [[["De", "Vers", "Taux (fit)", "Remarque"], *rows], "a", [["a", "b"]], times(rng, 1e5)]


def symbolic(rng):
    matrix = [
        ["MAT :", "s1", "s2", "s3"],
        ["s1", "-", "8*A+4*Aoff", rng.choice([None, 1e-6])],
        ["s2", "1/MTTR", "-(1/MTTR)", "SI(A>2e-6 ET NON(MTTR<=9); MAX(A; 2*Aoff)^2; 0,5*MIN(A; Aoff))"],
        ["s3", "KOFN(1; A<1e-6; MTTR=0)-0", rng.random(), None],
    ]
    values = [["A", spread(rng, 1e2, 1e4), "fit"], ["Aoff", "A/10", None], ["MTTR", spread(rng, 1, 100), "h"]]
    return [matrix, [["Nom", "Valeur", "Unité"], *values]]


def without(make, position):
    return lambda rng: [value for index, value in enumerate(make(rng)) if index != position]


def _each(functions, *makers):
    return [(function, make) for function in functions.split() for make in makers]


MAKERS = [
    *_each(
        "SERIE R_SERIE PARALLELE SERIE_Q PARALLELE_Q",
        lambda rng: [chances(rng, 4), chance(rng), rng.choice([None, chance(rng)])],
        lambda rng: [tiny_chances(rng, 5)],
    ),
    *_each("KOFN KOFN_Q", voters, different_voters),
    *_each("REDONDANCE_ACTIVE REDONDANCE_ACTIVE_Q", active),
    *_each("REDONDANCE_ACTIVE_MTTF", lambda rng: [*units(rng, 20), spread(rng, 1e-9, 1)]),
    *_each("REDONDANCE_PASSIVE REDONDANCE_PASSIVE_Q", passive, with_gamma),
    *_each("REDONDANCE_PASSIVE_MTTF", lambda rng: passive(rng, 20)[:4], without(with_gamma, 4)),
    *_each("SECOURS SECOURS_Q", cold_standby),
    *_each("SECOURS_MTTF", without(cold_standby, 1)),
    *_each("BUDGET_LIGNE BUDGET_LIGNE_Q", budget_line),
    *_each("ALLOCATION", allocation),
    *_each("MARKOV_R MARKOV_Q MARKOV_A MARKOV_U MARKOV_UMOY MARKOV_TAUX", chain),
    *_each("MARKOV_Q", labelled_chain, listed_chain),
    *_each("MARKOV_A MARKOV_U MARKOV_MTTF MARKOV_FREQ MARKOV_MUT MARKOV_MDT", without(chain, 3)),
    *_each("MARKOV_P", without(chain, 2), lambda rng: [*chain(rng)[:2], "inf"]),
    *_each("MARKOV_MATRICE", symbolic),
]

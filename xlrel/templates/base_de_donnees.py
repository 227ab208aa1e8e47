"""A database of 92 billion states as an automata network, and a small example of a stochastic bound."""

from __future__ import annotations

from xlrel.language import Text
from xlrel.templates import style
from xlrel.templates.area import Area
from xlrel.templates.kit import LEGEND, Book, Content, Formula, Sheet

_CLUSTERS = [f"D{number}" for number in range(1, 7)]
_GROUPS = [
    *((name, 4, Text(f"Processeurs {name[1]}", f"Processors {name[1]}")) for name in ("PA", "PB")),
    *((name, 2, Text(f"Contrôleurs {name[1]}", f"Controllers {name[1]}")) for name in ("CA", "CB")),
    *((name, 4, Text(f"Pile de disques {name[1]}", f"Disk cluster {name[1]}")) for name in _CLUSTERS),
]
_MODES = {"s": Text("pannes légères", "soft failures"), "h": Text("pannes graves", "hard failures")}
_UP = ["PA_s+PA_h+PB_s+PB_h<8", *(f"{name}_s+{name}_h<=1" for name in ("CA", "CB", *_CLUSTERS))]
_PARAMETERS = [
    (
        Text("Panne d'un processeur ou contrôleur (1/h)", "Processor or controller failure (1/h)"),
        "lambda_p",
        1 / 2000,
    ),
    (Text("Panne d'un disque (1/h)", "Disk failure (1/h)"), "lambda_d", 1 / 6000),
    (Text("Réparation d'une panne légère (1/h)", "Repair of a soft failure (1/h)"), "mu_s", 1),
    (Text("Réparation d'une panne grave (1/h)", "Repair of a hard failure (1/h)"), "mu_h", 0.5),
    (
        Text("Part des pannes de A qui entraînent B", "Share of A's failures that take B down"),
        "p_double",
        0.1,
    ),
]
_MODEL = "variables,evenements,marche"
_ON, _OFF = Text("oui", "yes"), Text("non", "no")
_NAME = Text("Nom", "Name")
_NOTE = Text("Commentaire", "Comment")
_MATRIX = [
    [0.5, 0.2, 0.1, 0.2, 0],
    [0.1, 0.4, 0.4, 0, 0.1],
    [0.2, 0.1, 0.5, 0.2, 0],
    [0.1, 0, 0.1, 0.7, 0.1],
    [0, 0.2, 0.2, 0.1, 0.5],
]


def build(language: str) -> Book:
    book = Book(
        language, Text("Une base de données à 92 milliards d'états", "A database of 92 billion states")
    )
    sheet = book.sheet(Text("Résultats", "Results"), book.title, [46, 19, 19, 19])
    sheet.note(
        Text(
            "Deux groupes de 4 processeurs, deux paires de contrôleurs, six piles de 4 disques, deux modes de "
            "panne et un seul réparateur. Il faut un processeur, un contrôleur par paire et 3 disques par pile : "
            f"1 312 200 états de marche. Les taux sont des exemples. {LEGEND.fr}",
            "Two groups of 4 processors, two pairs of controllers, six clusters of 4 disks, two failure modes "
            "and one repairer. It needs one processor, one controller in each pair and 3 disks in each cluster: "
            f"1,312,200 up states. The rates are examples. {LEGEND.en}",
        )
    )
    _add_inputs(sheet)
    _add_results(sheet)
    _add_variables(book)
    _add_events(book)
    _add_bound(book)
    return book


def _add_inputs(sheet: Sheet) -> None:
    sheet.heading(Text("Données", "Inputs"))
    switch = sheet.input(Text("Lancer les calculs longs", "Run the long calculations"), _OFF, "calcul")
    sheet.choices(switch, [sheet.book.say(_ON), sheet.book.say(_OFF)])
    sheet.note(
        Text(
            "Laissez « non » pendant la saisie. Avec « oui », chaque modification prend quelques secondes, "
            "et bien plus si les piles de disques ne sont plus identiques.",
            'Leave "no" while you type. With "yes", each change takes a few seconds, '
            "and much longer once the disk clusters are no longer identical.",
        )
    )
    sheet.input(Text("Durée (h)", "Time (h)"), 1000, "duree", style.WHOLE)
    table = sheet.at(1, 2, len(_PARAMETERS) + 1)
    for label, symbol, value in _PARAMETERS:
        sheet.put(sheet.at(), label)
        sheet.put(sheet.at(1), symbol, "label", align="center")
        sheet.book.name(
            symbol, sheet.put(sheet.at(2), value, "input", style.SCIENTIFIC if value < 0.01 else None)
        )
        sheet.skip()
    sheet.put(sheet.at(), Text("Nombre de composants en panne", "Number of failed components"))
    sheet.put(sheet.at(1), _failed(sheet.book), "label", align="center")
    total = " + ".join(f"{name}_{mode}" for name, *_ in _GROUPS for mode in _MODES)
    sheet.put(sheet.at(2), total, "input", align="left")
    sheet.worksheet.row_dimensions[sheet.row].height = 9 * style.LINE_HEIGHT
    sheet.skip()
    sheet.book.name("parametres", table)
    sheet.put(sheet.at(), Text("Condition de marche", "Up condition"))
    up = sheet.book.say(Text(" ET ", " AND ")).join(_UP)
    sheet.book.name("marche", sheet.put(sheet.at(1, 3), up, "input", align="left"))
    sheet.worksheet.row_dimensions[sheet.row].height = 5 * style.LINE_HEIGHT
    sheet.skip()


def _failed(book: Book) -> str:
    return book.say(Text("pannes", "failed"))


def _when_on(formula: str) -> str:
    """The switch is understood in both languages, and as 1."""
    return f'IF(OR(calcul="{_ON.fr}",calcul="{_ON.en}",calcul=1),{formula},"-")'


def _add_results(sheet: Sheet) -> None:
    def row(label: Text, formula: str, name: str, first: int, width: int) -> None:
        sheet.put(sheet.at(), label)
        for column in (1, 2, 3):
            role = "result" if first <= column < first + width else "plain"
            sheet.put(sheet.at(column), None, role, "0.00000E+00", "right")
        if width == 1:
            sheet.book.name(
                name, sheet.put(sheet.at(first), Formula(_when_on(formula)), "result", "0.00000E+00", "right")
            )
        else:
            sheet.array(sheet.at(first, width), _when_on(formula), name)
        sheet.skip()

    sheet.heading(Text("Résultats", "Results"))
    sheet.table(
        [
            Text("Mesure", "Measure"),
            Text("Valeur", "Value"),
            Text("Au moins", "At least"),
            Text("Au plus", "At most"),
        ],
        [],
    )
    timed, endless = f"{_MODEL},duree,parametres", f'{_MODEL},"inf",parametres'
    row(
        Text("Probabilité de panne sur la durée, exacte", "Probability of failure by that time, exact"),
        f"AUTOMATES_Q({timed})",
        "q_exact",
        1,
        1,
    )
    row(
        Text("La même par simulation, à 95 %", "The same by simulation, at 95 %"),
        f'AUTOMATES_SIM("Q",{timed})',
        "q_simulee",
        1,
        3,
    )
    row(Text("MTTF exact (h)", "Exact MTTF (h)"), f"AUTOMATES_MTTF({_MODEL},parametres)", "mttf", 1, 1)
    row(
        Text(
            "Indisponibilité à cette date, bornes garanties", "Unavailability at that time, guaranteed bounds"
        ),
        f"AUTOMATES_BORNES({timed})",
        "bornes_duree",
        2,
        2,
    )
    row(
        Text("Indisponibilité asymptotique, bornes garanties", "Long-run unavailability, guaranteed bounds"),
        f"AUTOMATES_BORNES({endless})",
        "bornes_asymptotiques",
        2,
        2,
    )
    row(
        Text("La même par simulation, à 95 %", "The same by simulation, at 95 %"),
        f'AUTOMATES_SIM("U",{endless})',
        "u_simulee",
        1,
        3,
    )
    sheet.result(
        Text("Diagnostic du modèle", "Diagnosis of the model"),
        _when_on(f'XLREL_DIAG("AUTOMATES_Q",{timed})'),
        "diagnostic",
    )
    sheet.note(
        Text(
            "La fiabilité ne demande que les états de marche : elle est exacte. L'indisponibilité demande "
            "tous les états : elle est encadrée, ou simulée.",
            "Reliability needs only the up states, so it is exact. Unavailability needs every state, "
            "so it is bounded or simulated.",
        )
    )


def _add_variables(book: Book) -> None:
    title = Text("Variables : les composants en panne", "Variables: the failed components")
    sheet = book.sheet("Variables", title, [12, 10, 10, 44])
    rows: list[list[Content]] = [
        [f"{name}_{mode}", count, 0, f"{book.say(group)}, {book.say(kind)}"]
        for name, count, group in _GROUPS
        for mode, kind in _MODES.items()
    ]
    sheet.table([_NAME, "Max", "Initial", _NOTE], rows, "variables", inputs=range(3))


def _add_events(book: Book) -> None:
    title = Text("Événements", "Events")
    sheet = book.sheet(title, title, [19, 38, 46, 34])
    sheet.note(
        Text(
            "Un seul processeur par groupe travaille et peut tomber en panne. Les deux modes de panne sont "
            "aussi fréquents. Le réparateur partage son temps entre toutes les pannes.",
            "Only one processor of each group runs and can fail. The two failure modes are equally "
            "frequent. The repairer shares out the time among all the failures.",
        )
    )
    rows = [row for name, count, _ in _GROUPS for mode in _MODES for row in _events(book, name, count, mode)]
    headers: list[Content] = [_NAME, "Condition", Text("Taux", "Rate"), Text("Effet", "Effect")]
    sheet.table(headers, rows, "evenements", inputs=True, align="left")


def _events(book: Book, group: str, count: int, mode: str) -> list[list[Content]]:
    x, working = f"{group}_{mode}", f"({count}-{group}_s-{group}_h)"
    both, choose, fail, mend = map(
        book.say,
        (Text("ET", "AND"), Text("SI", "IF"), Text("panne", "failure"), Text("réparation", "repair")),
    )
    rate = {"P": "lambda_p/2", "C": f"{working}*lambda_p/2", "D": f"{working}*lambda_d/2"}[group[0]]
    rows: list[list[Content]] = []
    if group == "PA":
        effect = f"{x}={x}+1; PB_{mode}=PB_{mode}+1"
        rows.append([f"double {mode}", f"{working}>0 {both} PB_s+PB_h<4", f"{rate}*p_double", effect])
        rate += f"*{choose}(PB_s+PB_h<4; 1-p_double; 1)"
    rows.append([f"{fail} {x}", f"{working}>0", rate, f"{x}={x}+1"])
    rows.append([f"{mend} {x}", f"{x}>0", f"mu_{mode}*{x}/{_failed(book)}", f"{x}={x}-1"])
    return rows


def _add_bound(book: Book) -> None:
    title = Text("Borner une chaîne par une plus petite", "Bounding a chain by a smaller one")
    sheet = book.sheet(Text("Borne", "Bound"), title, [24, 12, 12, 12, 12, 12])
    sheet.note(
        Text(
            "Les états vont du meilleur au pire. À chaque pas, la probabilité d'être dans la pire classe "
            "reste entre celles des deux chaînes à deux états.",
            "States run from best to worst. At every step, the probability of being in the worse class "
            "stays between those of the two chains of two states.",
        )
    )
    sheet.heading(Text("Probabilités de transition", "Transition probabilities"))
    rows: list[list[Content]] = [[f"{number}", *row] for number, row in enumerate(_MATRIX, 1)]
    matrix = _numbered(
        sheet, Text("État", "State"), [*rows, [Text("Classe", "Class"), 1, 1, 2, 2, 2]], inputs=True
    )
    book.name("matrice", matrix.rows(0, -1))
    book.name("classes", matrix.row(-1))
    for heading, name, lower in (
        (Text("Borne supérieure", "Upper bound"), "borne_superieure", ""),
        (Text("Borne inférieure", "Lower bound"), "borne_inferieure", ",TRUE"),
    ):
        sheet.heading(heading)
        area = _numbered(sheet, Text("Classe", "Class"), [["1", None, None], ["2", None, None]], inputs=False)
        sheet.array(area, f"MARKOV_BORNE(matrice,classes{lower})", name)
    sheet.heading(Text("Ordre fort entre deux lois", "The strong order between two distributions"))
    laws = _numbered(
        sheet, Text("État", "State"), [["p", 0.1, 0.3, 0.4, 0.2], ["q", 0.1, 0.1, 0.5, 0.3]], inputs=True
    )
    sheet.result(
        Text("p ≤st q (1 ou VRAI : oui)", "p ≤st q (1 or TRUE: yes)"),
        f"ORDRE_ST({laws.row(0)},{laws.row(1)})",
        "ordre",
    )


def _numbered(sheet: Sheet, corner: Text, rows: list[list[Content]], *, inputs: bool) -> Area:
    """A table whose columns are numbered. Gives its cells without the labels."""
    columns = range(1, len(rows[0]))
    typed, computed = (columns, ()) if inputs else ((), columns)
    table = sheet.table([corner, *map(float, columns)], rows, inputs=typed, results=computed, align="center")
    return table.body.columns(1)

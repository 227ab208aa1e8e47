"""The arguments that all functions of systems share. They are read together, by `cells.systems`."""

from __future__ import annotations

from xlrel.cells.times import Times, times
from xlrel.cells.values import Value
from xlrel.errors import InputError
from xlrel.functions.declaration import Argument, unread
from xlrel.language import Text


def _times(value: Value) -> Times:
    try:
        return times(value)
    except InputError as error:
        if isinstance(value, list) and len(value) > 1 and len(value[0]) > 1:
            error.cause += "; if this range is one more table, leave t empty before it (;;)"
        raise


STRUCTURE = Argument(
    "structure",
    unread,
    Text(
        "Expression de succès (A*B + C), diagramme (De | Vers), réseau (Composant | Noeud 1 | Noeud 2) "
        "ou arbre de défaillance (Porte | Type | Entrées).",
        "A success expression (A*B + C), a block diagram (From | To), a network "
        "(Component | Node 1 | Node 2) or a fault tree (Gate | Type | Inputs).",
    ),
)
COMPONENTS = Argument(
    "components",
    unread,
    Text(
        "Table des composants : Nom, puis Q ou R, Lambda ou Fit ou MTTF, Mu ou MTTR, Beta et Eta, "
        "Période, Lambda off, Gamma.",
        "The table of components: Name, then Q or R, Lambda or Fit or MTTF, Mu or MTTR, Beta and Eta, "
        "Period, Lambda off, Gamma.",
    ),
)
TIME_IF_NEEDED = Argument(
    "t",
    _times,
    Text(
        'Durée, plage de durées, ou "inf". Inutile si aucun composant ne dépend du temps.',
        'A time, a range of times, or "inf". Not needed when no component depends on time.',
    ),
    optional=True,
)
MORE_TABLES = Argument(
    "tables",
    unread,
    Text(
        "Autres tables, reconnues à leur en-tête : causes communes (Groupe | Beta | Membres), gâchettes "
        "(Origine | Cible), commutateurs, machines de Moore, processus.",
        "More tables, each known by its header: common causes (Group | Beta | Members), triggers "
        "(Origin | Target), switches, Moore machines, processes.",
    ),
    optional=True,
    repeated=True,
)

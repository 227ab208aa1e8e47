"""What the files of a model define, and what each name means where it is used."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from xlrel.cells.values import describe
from xlrel.formats.openpsa.document import Element

REFERENCES = frozenset({"event", "gate", "basic-event", "house-event"})

_KINDS = {f"define-{kind}": kind for kind in ("gate", "basic-event", "house-event", "parameter")}
_CONTAINERS = ("define-fault-tree", "define-component")
_ADVICE = {"include": "give every file of the model on the command line"}


@dataclass(frozen=True, eq=False)
class Definition:
    """`name` has the path of its containers when it is private. `scope` is that path, ending in a dot."""

    kind: str
    name: str
    scope: str
    element: Element
    # The common-cause group that defines this event.
    group: Definition | None = None


class Definitions:
    """Gates and events share their names; parameters and groups each have their own."""

    def __init__(self, roots: Iterable[Element]) -> None:
        self.all: list[Definition] = []
        self._by_name: dict[tuple[str, str], Definition] = {}
        self._by_path: dict[tuple[str, str], Definition] = {}
        pending = [(element, "", False) for root in roots for element in root.parts][::-1]
        while pending:
            element, scope, private = pending.pop()
            private = element.attributes.get("role", "private" if private else "public") == "private"
            if element.tag in _KINDS:
                self._define(_KINDS[element.tag], element, scope, private)
            elif element.tag == "define-CCF-group":
                self._define_group(element, scope, private)
            elif element.tag in (*_CONTAINERS, "model-data"):
                inner = f"{scope}{element.get('name')}." if element.tag in _CONTAINERS else scope
                pending += [(part, inner, private) for part in reversed(element.parts)]
            else:
                raise element.unsupported(_ADVICE.get(element.tag, ""))

    def find(self, kind: str, name: str, scope: str = "") -> Definition | None:
        """The name in its own container, or else a public name, or else a whole path."""
        family = _family(kind)
        return (
            self._by_path.get((family, scope + name))
            or self._by_name.get((family, name))
            or self._by_path.get((family, name))
        )

    def resolve(self, reference: Element, scope: str) -> Definition:
        kind = reference.attributes.get("type", "event") if reference.tag == "event" else reference.tag
        name = reference.get("name")
        found = self.find(kind, name, scope)
        if found is None:
            raise reference.refusal(
                f"the {kind} {describe(name)} is not defined; if another file defines it, give that file too"
            )
        if kind not in ("event", found.kind):
            raise reference.refusal(f"{describe(name)} is a {found.kind}, and is used as a {kind}")
        return found

    def _define(
        self, kind: str, element: Element, scope: str, private: bool, group: Definition | None = None
    ) -> Definition:
        name = element.get("name")
        definition = Definition(kind, scope + name if private else name, scope, element, group)
        for known, key in ((self._by_name, definition.name), (self._by_path, scope + name)):
            first = known.setdefault((_family(kind), key), definition)
            if first is not definition:
                raise element.refusal(f"{describe(name)} is defined twice: here and in {first.element.place}")
        self.all.append(definition)
        return definition

    def _define_group(self, element: Element, scope: str, private: bool) -> None:
        if element.get("model") != "beta-factor":
            model = describe(element.get("model"))
            raise element.refusal(f"<define-CCF-group> of model {model} is not supported, only beta-factor")
        group = self._define("group", element, scope, private)
        for member in group_part(group, "members").operands(2, None):
            self._define("basic-event", member, scope, private, group)


def group_part(group: Definition, *tags: str) -> Element:
    found = [part for part in group.element.parts if part.tag in tags]
    if len(found) != 1:
        raise group.element.refusal(f"the group {describe(group.name)} needs one <{tags[0]}>")
    return found[0]


def _family(kind: str) -> str:
    return "event" if kind in REFERENCES else kind

"""XML as elements that know their line. No entity is expanded and no other file is opened."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from xlrel.errors import JobError

MAX_ELEMENTS = 1_000_000
MAX_NESTING = 10_000

_REMARKS = ("label", "attributes")
_OTHER_SPELLINGS = {"mission-time": "system-mission-time"}
_OWN_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)\w+;")


@dataclass(eq=False, slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    children: list[Element] = field(default_factory=list)
    text: list[str] = field(default_factory=list)

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}"

    @property
    def parts(self) -> list[Element]:
        """The children that bear on the result."""
        return [child for child in self.children if child.tag not in _REMARKS]

    @property
    def label(self) -> str | None:
        texts = (text for child in self.children if child.tag == "label" for text in child.text)
        return " ".join("".join(texts).split()) or None

    def get(self, attribute: str) -> str:
        value = self.attributes.get(attribute, "").strip()
        if not value:
            raise self.refusal(f'<{self.tag}> has no "{attribute}"')
        return value

    def operands(self, least: int, most: int | None) -> list[Element]:
        parts = self.parts
        if len(parts) < least or (most is not None and len(parts) > most):
            wanted = f"{least} or more" if most is None else str(least) if least == most else f"up to {most}"
            raise self.refusal(f"<{self.tag}> holds {len(parts)} elements, expected {wanted}")
        return parts

    def truth(self) -> bool:
        value = self.get("value").lower()
        if value not in ("true", "false", "1", "0"):
            raise self.refusal(f'found "{value}" in <{self.tag}>, expected true or false')
        return value in ("true", "1")

    def refusal(self, cause: str) -> JobError:
        return JobError(f"{self.place}: {cause}")

    def unsupported(self, advice: str = "") -> JobError:
        return self.refusal(f"<{self.tag}> is not supported{advice and ': '}{advice}")


def parse(text: str, file: str) -> Element:
    """The root element."""
    body = text.lstrip()
    blank_lines = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate("utf-8")
    open_elements = [Element("", {}, file, 0)]
    count = 0

    def refusal(cause: str) -> JobError:
        return JobError(f"{file}, line {parser.CurrentLineNumber + blank_lines}: {cause}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if count > MAX_ELEMENTS or len(open_elements) > MAX_NESTING:
            raise refusal(f"the limits are {MAX_ELEMENTS:,} elements, nested {MAX_NESTING:,} deep")
        tag = tag.rpartition(":")[2]
        # With attributes, <mission-time> is a setting of another tool and not an expression.
        tag = tag if attributes else _OTHER_SPELLINGS.get(tag, tag)
        element = Element(tag, attributes, file, parser.CurrentLineNumber + blank_lines)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def characters(data: str) -> None:
        if open_elements[-1].tag == "label":
            open_elements[-1].text.append(data)

    def refuse_entity(name: str, *_: object) -> None:
        raise refusal(f'the XML entity "{name}" is not supported: entities are never loaded or expanded')

    def doctype(*_: object) -> None:
        # Beside a DTD that it has not read, expat drops an unknown entity from an attribute in silence.
        if entity := _OWN_ENTITY.search(body):
            refuse_entity(entity[0][1:-1])

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = characters
    parser.StartDoctypeDeclHandler = doctype
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        parser.Parse(body.encode(errors="replace"), True)
    except expat.ExpatError as error:
        line, cause = error.lineno + blank_lines, expat.ErrorString(error.code)
        raise JobError(f"{file}, line {line}: this is not well-formed XML ({cause})") from None
    (root,) = open_elements[0].children
    if root.tag not in ("opsa-mef", "open-psa"):
        raise root.refusal(f"found <{root.tag}>, expected an Open-PSA model, which starts with <opsa-mef>")
    return root

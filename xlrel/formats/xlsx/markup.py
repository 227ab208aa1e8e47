"""XML as text. Parts are edited in place, since writing a parsed tree back loses namespaces and more."""

from __future__ import annotations

import codecs
import re
from xml.parsers import expat

DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'

_ENCODING = re.compile(rb"<\?xml[^>]*encoding=[\"']([\w.-]+)")
_ASIDE = re.compile(r"<!--.*?-->|<!\[CDATA\[(.*?)\]\]>|<\?.*?\?>", re.DOTALL)
_ATTRIBUTE = re.compile(r"""([^\s=<]++)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_ENTITY = re.compile(r"&(#x[0-9a-fA-F]+|#[0-9]+|\w+);")
_ENTITIES = {"amp": "&", "lt": "<", "gt": ">", "quot": '"', "apos": "'"}
_CODED = re.compile(r"_x([0-9a-fA-F]{4})_")
_NEEDS_CODING = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")
_PREFIX = re.compile(r"\s*<([\w.-]+:)?")


class MarkupError(ValueError):
    """A part that is not what the format requires."""


def _refuse_document_type(*_: object) -> None:
    raise MarkupError("it declares a document type, which no workbook does")


def plain_xml(data: bytes, *, is_checked: bool = False) -> str:
    """Well-formed XML with no declaration, comment or CDATA, so that every `<` in it opens a tag."""
    checker = expat.ParserCreate()
    checker.StartDoctypeDeclHandler = _refuse_document_type
    declared = _ENCODING.match(data)
    encoding = declared[1].decode() if declared else "utf-8-sig"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    try:
        if not is_checked:
            checker.Parse(data, True)
        text = data.decode(encoding)
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise MarkupError(str(error)) from None
    if text.startswith("<?"):
        text = text[text.index("?>") + 2 :]
    if "<!" in text or "<?" in text:
        text = _ASIDE.sub(lambda match: escape(match[1] or ""), text)
    return text.lstrip().replace("\r\n", "\n")


def prefix_of(xml: str) -> str:
    """The namespace prefix of the root element, such as `x:`. Most writers use none."""
    match = _PREFIX.match(xml)
    return (match[1] or "") if match else ""


def element_pattern(tag: str) -> re.Pattern[str]:
    """Matches an element of any prefix. Group 1 is its attributes, and group 2 its content if it has one."""
    name = rf"(?:[\w.-]+:)?{tag}"
    listed = r"""((?:\s+[^\s=<>/]+\s*=\s*(?:"[^"]*"|'[^']*'))*+)\s*"""
    return re.compile(rf"<{name}{listed}(?:/>|>(.*?)</{name}\s*>)", re.DOTALL)


def elements(xml: str, tag: str) -> list[tuple[dict[str, str], str]]:
    """The attributes and the content of each element of that name."""
    return [(attributes(match[1]), match[2] or "") for match in element_pattern(tag).finditer(xml)]


def attributes(text: str) -> dict[str, str]:
    return {name: unescape(double or single) for name, double, single in _ATTRIBUTE.findall(text)}


def spell_attributes(values: dict[str, str]) -> str:
    return "".join(f' {name}="{escape(value).replace(chr(34), "&quot;")}"' for name, value in values.items())


def is_set(flag: str | None) -> bool:
    return flag in ("1", "true")


def escape(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _character(match: re.Match[str]) -> str:
    name = match[1]
    if name.startswith("#"):
        return chr(int(name[2:], 16) if name[1] == "x" else int(name[1:]))
    return _ENTITIES[name]


def unescape(text: str) -> str:
    return _ENTITY.sub(_character, text) if "&" in text else text


def encode_text(text: str) -> str:
    """Cell text as XML content. The format spells the characters that XML forbids as `_x0001_`."""
    return escape(_NEEDS_CODING.sub(lambda match: f"_x{ord(match[0]):04X}_", text))


def decode_text(text: str) -> str:
    """Undo the `_x0001_` spelling in text that is already unescaped."""
    return _CODED.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text

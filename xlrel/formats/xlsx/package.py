"""The zip file of a workbook: its parts, and the relationships between them."""

from __future__ import annotations

import io
import os
import posixpath
import re
import stat
import zipfile
import zlib
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from xlrel.errors import JobError
from xlrel.formats.atomic import write_atomically
from xlrel.formats.xlsx import markup

MAX_FILE_BYTES = 100 * 2**20
MAX_UNPACKED_BYTES = 250 * 2**20
MAX_PARTS = 10_000

CONTENT_TYPES = "[Content_Types].xml"
RELATIONSHIP_TYPES = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_OTHER_ENGINE = "save it as .xlsx, or use --engine libreoffice"
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, RuntimeError)


class Relationship(NamedTuple):
    """`kind` is the last word of its type. `target` is the name of a part, or an outside address."""

    id: str
    kind: str
    target: str


def read_file(path: Path) -> bytes:
    """The bytes of a workbook in any format, or one line that says why not."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise JobError(f"{path}: not a file")
        if status.st_size > MAX_FILE_BYTES:
            raise JobError(f"{path}: the file is larger than the limit of {MAX_FILE_BYTES >> 20} MB")
        data = path.read_bytes()
    except FileNotFoundError:
        raise JobError(f"{path}: no such file") from None
    except OSError as error:
        raise JobError(f"{path}: cannot be read: {error.strerror}") from None
    if not data:
        raise JobError(f"{path}: the file is empty")
    if data.startswith(_COMPOUND_FILE) and "EncryptedPackage".encode("utf-16-le") in data:
        raise JobError(f"{path}: the workbook is encrypted: save a copy without its password")
    return data


def unpack(path: Path, data: bytes) -> dict[str, bytes]:
    """The parts of a zip file that is within the limits."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
            if len(entries) > MAX_PARTS:
                raise JobError(f"{path}: the workbook has more than the limit of {MAX_PARTS:,} parts")
            if sum(entry.file_size for entry in entries) > MAX_UNPACKED_BYTES:
                raise JobError(f"{path}: it unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MB")
            if any(entry.flag_bits & 1 for entry in entries):
                raise JobError(f"{path}: the workbook is encrypted: save a copy without its password")
            if any(
                entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries
            ):
                raise JobError(f"{path}: the file is damaged: it is compressed in a way that no workbook is")
            # Asking for the stated size keeps an entry that understates it from filling the memory.
            return {
                entry.filename.replace("\\", "/"): archive.open(entry).read(entry.file_size + 1)
                for entry in entries
            }
    except _ZIP_FAULTS as error:
        raise JobError(f"{path}: the file is damaged: {error}") from None


def is_open_document(parts: dict[str, bytes]) -> bool:
    return parts.get("mimetype", b"").startswith(b"application/vnd.oasis")


def is_old_binary(data: bytes) -> bool:
    return data.startswith(_COMPOUND_FILE)


class Package:
    """`parts` maps names such as `xl/workbook.xml` to bytes. Nothing reaches the disk before `save`."""

    def __init__(self, path: Path, parts: dict[str, bytes]) -> None:
        self.path = path
        self.parts = parts
        self._checked: dict[str, bytes] = {}

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Package:
        path = Path(path)
        data = read_file(path)
        if is_old_binary(data):
            raise JobError(f"{path}: an .xls workbook, in the old binary format: {_OTHER_ENGINE}")
        if not data.startswith(b"PK"):
            raise JobError(f"{path}: not an .xlsx workbook, or a damaged one")
        parts = unpack(path, data)
        if is_open_document(parts):
            raise JobError(f"{path}: an OpenDocument (.ods) file: {_OTHER_ENGINE}")
        if "xl/workbook.bin" in parts:
            raise JobError(f"{path}: a binary (.xlsb) workbook: save it as .xlsx")
        return cls(path, parts)

    def copy(self) -> Package:
        copy = Package(self.path, dict(self.parts))
        copy._checked = dict(self._checked)
        return copy

    def damaged(self, cause: str) -> JobError:
        return JobError(f"{self.path}: the file is damaged: {cause}")

    def find(self, name: str) -> str | None:
        """The part's name as the file spells it: names are compared without regard to case."""
        if name in self.parts:
            return name
        spellings = (name.lower(), unquote(name).lower())
        return next((part for part in self.parts if part.lower() in spellings), None)

    def xml(self, name: str) -> str:
        part = self.find(name)
        if part is None:
            raise self.damaged(f"{name} is missing")
        try:
            xml = markup.plain_xml(self.parts[part], is_checked=self._checked.get(part) is self.parts[part])
        except markup.MarkupError as error:
            raise self.damaged(f"{name}: {error}") from None
        self._checked[part] = self.parts[part]
        return xml

    def set_xml(self, name: str, xml: str) -> None:
        self.parts[self.find(name) or name] = (markup.DECLARATION + xml).encode()

    def relationships(self, owner: str = "") -> list[Relationship]:
        """What the part `owner`, or the package itself, points at."""
        if self.find(_relationships_part(owner)) is None:
            return []
        found = []
        for listed, _ in markup.elements(self.xml(_relationships_part(owner)), "Relationship"):
            target = listed.get("Target", "")
            if listed.get("TargetMode") != "External":
                target = posixpath.normpath(posixpath.join("/", posixpath.dirname(owner), target)).lstrip("/")
            found.append(
                Relationship(listed.get("Id", ""), listed.get("Type", "").rpartition("/")[2], target)
            )
        return found

    def add_part(self, owner: str, name: str, kind: str, content_type: str, xml: str) -> str:
        """Add a part that `owner` points at, and give the id of the relationship."""
        self.set_xml(name, xml)
        self.append(CONTENT_TYPES, "Override", {"PartName": f"/{name}", "ContentType": content_type})
        taken = {relationship.id for relationship in self.relationships(owner)}
        if not self.find(_relationships_part(owner)):
            namespace = "http://schemas.openxmlformats.org/package/2006/relationships"
            self.set_xml(_relationships_part(owner), f'<Relationships xmlns="{namespace}"></Relationships>')
        new = next(f"rId{n}" for n in range(1, len(taken) + 2) if f"rId{n}" not in taken)
        target = posixpath.relpath(f"/{name}", f"/{posixpath.dirname(owner)}")
        listed = {"Id": new, "Type": f"{RELATIONSHIP_TYPES}/{kind}", "Target": target}
        self.append(_relationships_part(owner), "Relationship", listed)
        return new

    def append(self, name: str, tag: str, listed: dict[str, str]) -> None:
        """Add an empty element as the last child of the part's root."""
        xml = self.xml(name).rstrip()
        prefix = markup.prefix_of(xml)
        if xml.endswith("/>"):
            xml = f"{xml[:-2]}></{xml[1:-2].split()[0]}>"
        end = xml.rindex("</")
        self.set_xml(name, f"{xml[:end]}<{prefix}{tag}{markup.spell_attributes(listed)}/>{xml[end:]}")

    def remove_part(self, owner: str, relationship: Relationship) -> None:
        """Remove a part, with its own relationships and the entries that list it."""
        for name in (relationship.target, _relationships_part(relationship.target)):
            self.parts.pop(self.find(name) or name, None)
        self.remove_elements(CONTENT_TYPES, "Override", f"/{relationship.target}")
        self.remove_elements(_relationships_part(owner), "Relationship", relationship.id)

    def remove_elements(self, name: str, tag: str, value: str) -> None:
        """Remove from a part the elements of that tag which have an attribute of that value."""

        def kept(match: re.Match[str]) -> str:
            return "" if value in markup.attributes(match[1]).values() else match[0]

        self.set_xml(name, markup.element_pattern(tag).sub(kept, self.xml(name)))

    def to_bytes(self) -> bytes:
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, data in self.parts.items():
                # Entries carry no date, so the same workbook always gives the same bytes.
                archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, compresslevel=2)
        return packed.getvalue()

    def save(self, path: str | os.PathLike[str]) -> None:
        write_atomically(path, self.to_bytes())


def _relationships_part(owner: str) -> str:
    folder, name = posixpath.split(owner)
    return posixpath.join(folder, "_rels", f"{name}.rels")

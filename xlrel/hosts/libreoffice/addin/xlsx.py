"""A wrapper round Calc's .xlsx filter, so that files hold bare names whatever the version.

Calc 7.4 reads and writes an add-in's functions only as SERVICE.NAME, and no version reads Excel's
prefixes. Every way of opening and saving passes through the filter, `--convert-to` included. The
wrapper is put in place by running code, not by configuration: if the add-in cannot load, Calc keeps
its own filter.
"""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Callable
from typing import Any

import uno
import unohelper
from com.sun.star.beans import PropertyValue
from com.sun.star.document import XExporter, XFilter, XImporter
from com.sun.star.lang import XInitialization, XServiceInfo, XSingleComponentFactory

from . import SERVICE, formulas, package, state

_FILTER = "com.sun.star.comp.oox.xls.ExcelFilter"
_CHUNK = 1 << 22
_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)


def _for_calc(formula: str) -> str:
    return formulas.renamed(formula, state.FUNCTIONS, f"{SERVICE}.".upper())


def _for_file(formula: str) -> str:
    return formulas.restored(formulas.renamed(formula, state.FUNCTIONS), state.FUNCTIONS)


def _rewritten(content: bytes, rewrite: Callable[[str], str]) -> bytes | None:
    try:
        return package.rewritten(content, state.FUNCTIONS, rewrite)
    except _UNREADABLE:
        # Calc has its own messages for a damaged file, and can often repair it.
        return None


def _read(stream: Any) -> bytes:
    stream.seek(0)
    chunks = []
    while chunk := stream.readBytes(None, _CHUNK)[1].value:
        chunks.append(chunk)
    stream.seek(0)
    return b"".join(chunks)


def _with(descriptor: tuple[Any, ...], **changes: Any) -> tuple[Any, ...]:
    """The other properties are passed on as they came."""
    kept = [item for item in descriptor if item.Name not in changes]
    new = [PropertyValue(Name=name, Value=value) for name, value in changes.items() if value is not None]
    return (*kept, *new)


class _Filter(unohelper.Base, XInitialization, XImporter, XExporter, XFilter):
    def __init__(self, context: Any, inner: Any) -> None:
        self._context = context
        self._inner = inner
        self._target: Any = None

    def initialize(self, arguments: tuple[Any, ...]) -> None:
        # The first is the filter's configuration, whose type Python has forgotten.
        typed = [uno.Any("[]com.sun.star.beans.PropertyValue", item) for item in arguments[:1]]
        uno.invoke(self._inner, "initialize", ((*typed, *arguments[1:]),))

    def setTargetDocument(self, document: Any) -> None:
        self._target = document
        self._inner.setTargetDocument(document)

    def setSourceDocument(self, document: Any) -> None:
        self._inner.setSourceDocument(document)

    def cancel(self) -> None:
        self._inner.cancel()

    def filter(self, descriptor: tuple[Any, ...]) -> bool:
        return self._save(descriptor) if self._target is None else self._load(descriptor)

    def _memory(self, content: bytes = b"") -> Any:
        stream = self._context.ServiceManager.createInstance("com.sun.star.comp.MemoryStream")
        stream.writeBytes(uno.ByteSequence(content))
        stream.seek(0)
        return stream

    def _load(self, descriptor: tuple[Any, ...]) -> bool:
        media = {item.Name: item.Value for item in descriptor}
        extras = {item.Name: item.Value for item in media.get("ComponentData") or ()}
        source = extras.get("DecryptedPackage") or media.get("InputStream")
        content = _rewritten(_read(source), _for_calc) if hasattr(source, "seek") else None
        if content is None:
            return self._inner.filter(descriptor)
        state.importing += 1
        try:
            return self._inner.filter(_with(descriptor, InputStream=self._memory(content)))
        finally:
            state.importing -= 1

    def _save(self, descriptor: tuple[Any, ...]) -> bool:
        media = {item.Name: item.Value for item in descriptor}
        if "StreamForOutput" not in media:
            return self._inner.filter(descriptor)
        draft = self._memory()
        if not self._inner.filter(_with(descriptor, StreamForOutput=draft, OutputStream=draft)):
            return False
        content = _read(draft)
        output = media["StreamForOutput"].getOutputStream()
        output.writeBytes(uno.ByteSequence(_rewritten(content, _for_file) or content))
        output.flush()
        return True


class _Factory(unohelper.Base, XSingleComponentFactory, XServiceInfo):
    def __init__(self, inner: Any) -> None:
        self._inner = inner

    def createInstanceWithContext(self, context: Any) -> _Filter:
        return _Filter(context, self._inner.createInstanceWithContext(context))

    def createInstanceWithArgumentsAndContext(self, arguments: tuple[Any, ...], context: Any) -> _Filter:
        instance = self.createInstanceWithContext(context)
        instance.initialize(arguments)
        return instance

    def getImplementationName(self) -> str:
        return "org.xlrel.XlsxFilter"

    def getSupportedServiceNames(self) -> tuple[str, ...]:
        return (_FILTER,)

    def supportsService(self, name: str) -> bool:
        return name == _FILTER


def intercept(context: Any) -> None:
    """Calc asks for its filter by implementation name, and a service of that name is found first."""
    filters = context.ServiceManager.createContentEnumeration("com.sun.star.document.ImportFilter")
    while filters.hasMoreElements():
        factory = filters.nextElement()
        if factory.getImplementationName() == _FILTER:
            context.ServiceManager.insert(_Factory(factory))
            return

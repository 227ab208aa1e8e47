"""The extension's files, generated from the registry."""

from __future__ import annotations

import hashlib
import json
import sys
import zipfile
from importlib import resources
from pathlib import Path
from typing import Any

from xlrel import __version__
from xlrel.functions.declaration import Function
from xlrel.functions.registry import functions
from xlrel.hosts.libreoffice import addin

IDENTIFIER = "org.xlrel"
PYTHON_LABEL = "Computes with"
_PACKAGE = "xlrel_addin"
_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'

_MEDIA_TYPES = {
    # LibreOffice reads IDL source as a type library, so no SDK is needed.
    "functions.idl": "uno-typelibrary;type=RDB",
    "xlrel.components": "uno-components",
    "Jobs.xcu": "configuration-data",
}

_COMPONENTS = f"""{_XML}<components xmlns="http://openoffice.org/2010/uno-components">
  <component loader="com.sun.star.loader.Python" uri="./component.py">
    <implementation name="{addin.SERVICE}">
      <service name="{addin.SERVICE}"/><service name="com.sun.star.sheet.AddIn"/>
    </implementation>
    <implementation name="{addin.STARTUP}"><service name="{addin.STARTUP}"/></implementation>
  </component>
</components>
"""

_JOBS = f"""{_XML}<oor:component-data xmlns:oor="http://openoffice.org/2001/registry"
    oor:name="Jobs" oor:package="org.openoffice.Office">
  <node oor:name="Jobs">
    <node oor:name="{addin.STARTUP}" oor:op="replace">
      <prop oor:name="Service"><value>{addin.STARTUP}</value></prop>
    </node>
  </node>
  <node oor:name="Events">
    <node oor:name="OnStartApp" oor:op="fuse">
      <node oor:name="JobList"><node oor:name="{addin.STARTUP}" oor:op="replace"/></node>
    </node>
  </node>
</oor:component-data>
"""


def worker_command(python: str = sys.executable) -> list[str]:
    # Not -I, which would hide an xlrel installed with `pip install --user`.
    return [python, "-E", "-P", "-m", f"{__package__}.worker"]


def _declaration(function: Function) -> str:
    # `any`, because Calc would turn text into 0 to make a `double`.
    parameters = ", ".join(
        f"[in] {'sequence<any>' if argument.repeated else 'any'} argument{position}"
        for position, argument in enumerate(function.arguments)
    )
    return f"{'sequence< sequence<any> >' if function.array else 'any'} {function.name}({parameters});"


def _interface() -> str:
    methods = "\n".join(_declaration(function) for function in functions().values())
    return f"module org {{ module xlrel {{ interface XFunctions {{\n{methods}\n}}; }}; }};\n"


def _described(function: Function) -> dict[str, Any]:
    return {
        "help": function.help._asdict(),
        "arguments": [{"name": item.name, "help": item.help._asdict()} for item in function.arguments],
        "repeated": any(argument.repeated for argument in function.arguments),
        "array": function.array,
        "explains": function.sees_errors,
    }


def _contents() -> dict[str, str]:
    sources = (file for file in resources.files(addin).iterdir() if file.name.endswith(".py"))
    entries = "".join(
        f'  <m:file-entry m:full-path="{name}" m:media-type="application/vnd.sun.star.{kind}"/>\n'
        for name, kind in _MEDIA_TYPES.items()
    )
    return {
        "META-INF/manifest.xml": f'{_XML}<m:manifest xmlns:m="http://openoffice.org/2001/manifest">\n'
        f"{entries}</m:manifest>\n",
        "functions.idl": _interface(),
        "xlrel.components": _COMPONENTS,
        "Jobs.xcu": _JOBS,
        "component.py": f"from {_PACKAGE}.component import g_ImplementationHelper\n",
        **{f"pythonpath/{_PACKAGE}/{file.name}": file.read_text("utf-8") for file in sources},
    }


def _functions() -> dict[str, Any]:
    return {name: _described(function) for name, function in functions().items()}


def version() -> str:
    """xlrel's version, then a number that changes with the functions, their help or the add-in's code."""
    digest = hashlib.sha256(json.dumps([_contents(), _functions()], sort_keys=True).encode()).digest()
    return f"{__version__}.{int.from_bytes(digest[:3])}"


def _description() -> str:
    return f"""{_XML}<description xmlns="http://openoffice.org/extensions/description/2006"
    xmlns:xlink="http://www.w3.org/1999/xlink">
  <identifier value="{IDENTIFIER}"/>
  <version value="{version()}"/>
  <display-name>
    <name lang="en">xlrel: reliability functions</name>
    <name lang="fr">xlrel : fonctions de fiabilité</name>
  </display-name>
  <extension-description><src lang="en" xlink:href="python.txt"/></extension-description>
</description>
"""


def files(python: str = sys.executable, *, recalculate_all: bool = False) -> dict[str, str]:
    """The text of each file of an extension whose worker runs in `python`."""
    settings = {
        "worker": worker_command(python),
        "recalculate_all": recalculate_all,
        "functions": _functions(),
    }
    return {
        **_contents(),
        "description.xml": _description(),
        "python.txt": f"{PYTHON_LABEL} {python}",
        f"pythonpath/{_PACKAGE}/{addin.SETTINGS_FILE}": json.dumps(settings),
    }


def write(path: Path, contents: dict[str, str]) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as package:
        for name, text in contents.items():
            package.writestr(name, text)

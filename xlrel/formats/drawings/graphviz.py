"""A picture in the DOT language, and the Graphviz run that renders it."""

from __future__ import annotations

import shutil
import subprocess
from collections.abc import Iterable, Sequence
from contextlib import suppress

from xlrel.errors import JobError, LimitError
from xlrel.formats.drawings.labels import GREY, INK, NAVY, WHITE, Label, Line

FORMATS = ("svg", "png")
MAX_NODES = 300
MAX_EDGES = 600
MAX_SECONDS = 30

Point = tuple[float, float]
# A plain string is a word of our own, such as a shape or a colour. Users' text must be a Label.
Setting = str | float | Label

_POINTS_PER_INCH = 72
_PNG_DOTS_PER_INCH = 160
# Past this many inches a PNG is scaled down, to keep it under 16,000 x 6,400 pixels.
_LARGEST_PNG = (100, 40)
_SMALLEST_READABLE_SCALE = 0.4
# Routing edges around placed nodes takes minutes past this many pairs of a node and an edge.
_MOST_PAIRS_TO_ROUTE = 2_000
_NOT_INSTALLED = (
    "drawing needs Graphviz, and its program dot is not on the PATH: install it with "
    '"apt install graphviz", "brew install graphviz" or "winget install graphviz"'
)


def refuse_too_many(count: int, things: str, limit: int, remedy: str = "") -> None:
    if count > limit:
        raise LimitError(f"the picture would have {count:,} {things}; the limit is {limit}{remedy}")


class Picture:
    """Graphviz lays the nodes out, unless they are `placed`: then it only routes the edges.

    Places are in points, with y going down.
    """

    def __init__(self, *, placed: bool = False, **settings: Setting) -> None:
        self.placed = placed
        self.title = ""
        self.legend: list[str] = []
        self._settings = settings
        self._statements: list[str] = []
        self._strokes: list[str] = []
        self._corners: list[Point] = []
        self._nodes = self._edges = 0

    def node(self, label: Label | None = None, **settings: Setting) -> int:
        self._nodes += 1
        self._statements.append(f"{self._nodes} [{_listed({'label': label or Label(), **settings})}]")
        return self._nodes

    def place(self, centre: Point, size: Point, label: Label | None = None, **settings: Setting) -> int:
        (x, y), (width, height) = centre, size
        self._corners += [(x - width / 2, y - height / 2), (x + width / 2, y + height / 2)]
        width, height = width / _POINTS_PER_INCH, height / _POINTS_PER_INCH
        return self.node(
            label, pos=f"{x:.2f},{-y:.2f}", width=width, height=height, fixedsize="true", **settings
        )

    def edge(self, start: int, end: int, **settings: Setting) -> None:
        self._edges += 1
        self._statements.append(f"{start} -> {end} [{_listed(settings)}]")

    def rank(self, where: str, nodes: Iterable[int]) -> None:
        """Line the nodes up: `where` is source, sink or same."""
        self._statements.append(f"{{rank={where}; {' '.join(map(str, nodes))}}}")

    def stroke(self, *points: Point, fill: str | None = None) -> None:
        """A line, or a filled outline, behind the nodes of a placed picture."""
        self._corners += points
        # The operations are those of the xdot format: C sets the fill, P is a polygon and L a line.
        operation = f"C {len(fill)} -{fill} P" if fill else "L"
        self._strokes.append(f"{operation} {len(points)} " + " ".join(f"{x:.2f} {-y:.2f}" for x, y in points))

    def source(self) -> str:
        settings = {"fontname": "Arial", "pad": 0.15, "bgcolor": WHITE, **self._settings}
        if self.placed:
            self._place_captions()
            settings |= {"esep": "+3", "notranslate": "true"}
        else:
            settings["label"] = self._caption()
        strokes = '" +\n" '.join([f"c 7 -{INK}", *self._strokes])
        return "\n".join(
            [
                "digraph xlrel {",
                f"graph [{_listed(settings)}]",
                f'graph [_background="{strokes}"]' if self._strokes else "",
                f'node [fontname=Arial shape=box style=filled fillcolor="{WHITE}" color="{INK}"]',
                f'edge [fontname=Arial color="{INK}" arrowsize=0.7]',
                *self._statements,
                "}",
            ]
        )

    def _caption(self) -> Label:
        legend = (Line(text, 9, GREY) for text in self.legend)
        return Label(Line(self.title, 13, NAVY, bold=True), *legend, columns=90, space_above=12)

    def _place_captions(self) -> None:
        """Also fills the corners, since Graphviz sizes the page by its nodes."""
        xs, ys = zip(*self._corners, strict=True)
        for corner in ((min(xs), min(ys)), (max(xs), max(ys))):
            self.place(corner, (1, 1), style="invis")
        caption = self._caption()
        centre = ((min(xs) + max(xs)) / 2, max(ys) + 10 + caption.height / 2)
        if caption.lines:
            self.place(centre, (caption.width, caption.height + 4), caption, shape="plaintext", margin=0)

    def render(self, format: str) -> bytes:
        options = [f"-T{format}"]
        if format == "png":
            self._refuse_unreadable_png()
            options += [f"-Gdpi={_PNG_DOTS_PER_INCH}", "-Gsize={},{}".format(*_LARGEST_PNG)]
        source = self.source()
        if not self.placed:
            return _run(options, source)
        options += ["-Kneato", "-n2"]
        if 0 < self._nodes * self._edges <= _MOST_PAIRS_TO_ROUTE:
            # Graphviz's router crashes on some rows of aligned boxes; plain arcs always work.
            with suppress(JobError):
                return _run([*options, "-Gsplines=true"], source)
        # An arc that went behind a box would seem to end there.
        return _run([*options, "-Gsplines=curved", "-Goutputorder=nodesfirst"], source)

    def _refuse_unreadable_png(self) -> None:
        for axis, inches in zip(zip(*self._corners, strict=True), _LARGEST_PNG, strict=False):
            if (max(axis) - min(axis)) * _SMALLEST_READABLE_SCALE > inches * _POINTS_PER_INCH:
                raise JobError("the picture is too large to be read as a PNG: write an SVG, or draw a part")


def _listed(settings: dict[str, Setting]) -> str:
    return " ".join(
        f"{key}={value.markup()}" if isinstance(value, Label) else f'{key}="{value}"'
        for key, value in settings.items()
    )


def program() -> str:
    path = shutil.which("dot")
    if path is None:
        raise JobError(_NOT_INSTALLED)
    return path


def _run(options: Sequence[str], source: str) -> bytes:
    try:
        done = subprocess.run(
            [program(), *options], input=source.encode(), capture_output=True, timeout=MAX_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise LimitError(f"Graphviz found no layout in {MAX_SECONDS} seconds, which is the limit") from None
    if done.returncode or not done.stdout:
        cause = done.stderr.decode(errors="replace").strip().partition("\n")[0]
        raise JobError(f"Graphviz failed: {cause or f'exit status {done.returncode}'}")
    return done.stdout

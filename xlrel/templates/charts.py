"""Charts in the templates' style."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from openpyxl.chart import BarChart, ScatterChart, Series
from openpyxl.chart.axis import ChartLines
from openpyxl.chart.data_source import AxDataSource, StrRef
from openpyxl.chart.series import SeriesLabel
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties, Font, Paragraph, ParagraphProperties

from xlrel.templates.area import Area
from xlrel.templates.style import NAVY, SERIES_COLOURS

_LINE_WIDTH = 22_000  # in EMU, 12,700 to a point


def curves(
    title: str,
    x: Area,
    ys: Sequence[Area],
    axis_titles: tuple[str, str],
    *,
    formats: tuple[str, str] = ("General", "General"),
    log: tuple[bool, bool] = (False, False),
    y_max: float | None = None,
) -> ScatterChart:
    """A line for each of `ys`. Every area is a column with its header."""
    chart = ScatterChart(scatterStyle="lineMarker")
    for index, y in enumerate(ys):
        series = _series(y, x)
        series.marker.symbol = "none"
        series.smooth = False
        series.graphicalProperties.line.solidFill = SERIES_COLOURS[index % len(SERIES_COLOURS)]
        series.graphicalProperties.line.width = _LINE_WIDTH
        chart.series.append(series)
    for axis, label, number_format, is_log in zip(
        (chart.x_axis, chart.y_axis), axis_titles, formats, log, strict=True
    ):
        _style_axis(axis, label, number_format)
        axis.scaling.logBase = 10 if is_log else None
        axis.crosses = "min"
    chart.x_axis.axPos = "b"
    chart.y_axis.scaling.max = y_max
    return _finished(chart, title)


def bars(title: str, labels: Area, ys: Sequence[Area], axis_title: str, number_format: str) -> BarChart:
    """Horizontal bars, the first row at the top. Every area is a column with its header."""
    chart = BarChart(barDir="bar", gapWidth=50)
    for index, y in enumerate(ys):
        series = _series(y)
        series.cat = AxDataSource(strRef=StrRef(f=str(labels.body)))
        series.graphicalProperties.solidFill = SERIES_COLOURS[index % len(SERIES_COLOURS)]
        series.invertIfNegative = False
        chart.series.append(series)
    _style_axis(chart.x_axis, "", "General")
    _style_axis(chart.y_axis, axis_title, number_format)
    chart.x_axis.majorGridlines = None
    chart.x_axis.scaling.orientation = "maxMin"
    chart.y_axis.crosses = "max"
    return _finished(chart, title)


def _series(y: Area, x: Area | None = None) -> Any:
    series = Series(str(y.body), None if x is None else str(x.body))
    series.tx = SeriesLabel(strRef=StrRef(f=str(y.row(0))))
    return series


def _lettering(size: int, *, bold: bool = False, colour: str = "404040") -> CharacterProperties:
    return CharacterProperties(sz=size * 100, b=bold, solidFill=colour, latin=Font(typeface="Arial"))


def _small_text() -> RichText:
    return RichText(p=[Paragraph(pPr=ParagraphProperties(defRPr=_lettering(9)), endParaRPr=_lettering(9))])


def _entitle(owner: Any, text: str, lettering: CharacterProperties) -> None:
    owner.title = text
    owner.title.overlay = False
    paragraph = owner.title.tx.rich.p[0]
    paragraph.pPr = ParagraphProperties(defRPr=lettering)
    paragraph.r[0].rPr = lettering


def _style_axis(axis: Any, title: str, number_format: str) -> None:
    # openpyxl hides axes unless told otherwise.
    axis.delete = False
    axis.number_format = number_format
    axis.numFmt.sourceLinked = False
    axis.txPr = _small_text()
    axis.majorGridlines = ChartLines(GraphicalProperties(ln=LineProperties(solidFill="E1E4EA")))
    if title:
        _entitle(axis, title, _lettering(9))


def _finished(chart: Any, title: str) -> Any:
    _entitle(chart, title, _lettering(11, bold=True, colour=NAVY))
    chart.roundedCorners = False
    chart.varyColors = False
    if len(chart.series) > 1:
        chart.legend.position = "b"
        chart.legend.overlay = False
        chart.legend.txPr = _small_text()
    else:
        chart.legend = None
    return chart

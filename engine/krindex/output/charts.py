"""The factsheet's charts, drawn by Vega-Lite into SVG that needs no script."""

import base64
import re
from typing import Any

import polars as pl

from krindex.errors import missing_extra
from krindex.words import summaries as words

INK = "#14365c"
_PALETTE = [INK, "#2a8c82", "#d9972b", "#8aa6c4", "#a4485a", "#6b5ca5", "#7d8b48", "#b9bfc7"]
_FONT = "Segoe UI, Malgun Gothic, Apple SD Gothic Neo, Noto Sans CJK KR, sans-serif"
_CONFIG = {
    "font": _FONT,
    "view": {"stroke": None},
    "axis": {
        "labelColor": "#5b6675",
        "labelFontSize": 10,
        "gridColor": "#e8ebef",
        "domainColor": "#b9bfc7",
        "tickColor": "#b9bfc7",
        "title": None,
    },
    "axisY": {"domain": False, "ticks": False, "tickCount": 5, "labelPadding": 6, "minExtent": 30},
    "legend": {
        "orient": "bottom",
        "title": None,
        "labelFontSize": 10,
        "labelColor": "#2b3440",
        "offset": 6,
        "columns": 4,
        "columnPadding": 14,
    },
}


def _legible(name: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]", lambda found: ascii(found[0])[1:-1], name)


def _date_axis(dates: pl.Series, width: int) -> dict[str, Any]:
    days = (dates.sort()[-1] - dates.sort()[0]).days
    ticks: str | int
    if days > 1100:
        has_room_for_each_year = days <= width * 8
        shown, ticks = "%Y", "year" if has_room_for_each_year else 6
    elif days > 180:
        shown, ticks = "%Y-%m", 5
    else:
        shown, ticks = "%m-%d", min(max(days, 1), 5)
    return {"grid": False, "format": shown, "tickCount": ticks, "labelFlush": False}


def _drawn(
    frame: pl.DataFrame, size: tuple[int, int], mark: dict[str, Any], y: dict[str, Any], series: list[str]
) -> str:
    """A data URI. As an image, the SVG can run nothing, whatever text the data put in it."""
    try:
        import vl_convert
    except ImportError:
        raise missing_extra("report", words.A_REPORT()) from None
    if series:  # the chart library aborts the whole process on a character that XML does not allow
        frame = frame.with_columns(pl.col("series").replace(series, list(map(_legible, series))))
        series = list(map(_legible, series))
    encoding = {
        "x": {
            "field": "date",
            "type": "temporal",
            "scale": {"type": "utc"},
            "axis": _date_axis(frame["date"], size[0]),
        },
        "y": {"field": "value", "type": "quantitative", **y},
    }
    if series:
        encoding["color"] = {"field": "series", "type": "nominal", "scale": {"domain": series, "range": _PALETTE}}
    if len(series) == 1:
        encoding["color"]["legend"] = None
    chart = {
        "width": size[0],
        "height": size[1],
        "background": None,
        "data": {"values": frame.with_columns(pl.col("date").cast(pl.String)).to_dicts()},
        "mark": mark,
        "encoding": encoding,
        "config": _CONFIG,
    }
    return "data:image/svg+xml;base64," + base64.b64encode(vl_convert.vegalite_to_svg(chart).encode()).decode()


def lines(frame: pl.DataFrame, size: tuple[int, int], from_zero: bool = False) -> str:
    """`frame` has `date`, `series` and `value`."""
    series = frame["series"].unique(maintain_order=True).to_list()
    mark = {"type": "line", "strokeWidth": 1.0 if from_zero else 1.5, "strokeJoin": "round"}
    # Reversed, so that the first series is drawn last, on top.
    return _drawn(frame.reverse(), size, mark, {"scale": {"zero": from_zero}}, series)


def shortfall(frame: pl.DataFrame, size: tuple[int, int]) -> str:
    scale = {"domainMax": 0} | ({} if (frame["value"] < 0).any() else {"domainMin": -1})
    return _drawn(frame, size, {"type": "area", "color": "#a4485a", "opacity": 0.75}, {"scale": scale}, [])


def shares(frame: pl.DataFrame, size: tuple[int, int], series: list[str]) -> str:
    mark = {"type": "area", "interpolate": "step-after"}
    return _drawn(
        frame,
        size,
        mark,
        {"stack": "zero", "impute": {"value": 0}, "scale": {"domain": [0, 100], "clamp": True}},
        series,
    )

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
        "labelFontSize": 9.5,
        "gridColor": "#e8ebef",
        "domainColor": "#b9bfc7",
        "tickColor": "#b9bfc7",
        "title": None,
    },
    "axisY": {"domain": False, "ticks": False, "tickCount": 4, "labelPadding": 4, "minExtent": 30},
    "legend": {
        "orient": "bottom",
        "title": None,
        "labelFontSize": 9.5,
        "labelColor": "#2b3440",
        "offset": 6,
        "columnPadding": 10,
        "rowPadding": 1,
        "symbolSize": 50,
    },
}


def _legible(name: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]", lambda found: ascii(found[0])[1:-1], name)


def _date_axis(dates: pl.Series, width: int) -> dict[str, Any]:
    days = (dates.sort()[-1] - dates.sort()[0]).days
    ticks: str | int | dict[str, Any]
    if days > 1100:
        has_room_for_each_year = days <= width * 9
        shown, ticks = "%Y", "year" if has_room_for_each_year else width // 50
    elif days > 180:
        months_apart = next(step for step in (1, 2, 3, 6, 12) if step == 12 or step * 30 * width / days >= 55)
        shown, ticks = "%Y-%m", {"interval": "month", "step": months_apart}
    else:
        shown, ticks = "%m-%d", min(max(days, 1), width // 55)
    return {"grid": False, "format": shown, "tickCount": ticks, "labelFlush": False}


def _drawn(
    frame: pl.DataFrame, size: tuple[int, int], mark: dict[str, Any], y: dict[str, Any], series: list[str], columns: int
) -> str:
    """A data URI. As an image, the SVG can run nothing, whatever text the data put in it.

    `columns` are those of the legend.
    """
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
        encoding["color"]["legend"] = (
            {"columns": columns, "labelLimit": size[0] // columns + 20} if series[1:] else None
        )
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


def lines(frame: pl.DataFrame, size: tuple[int, int], from_zero: bool = False, columns: int = 3) -> str:
    """`frame` has `date`, `series` and `value`."""
    series = frame["series"].unique(maintain_order=True).to_list()
    mark = {"type": "line", "strokeWidth": 1.0 if from_zero else 1.5, "strokeJoin": "round"}
    # Reversed, so that the first series is drawn last, on top.
    return _drawn(frame.reverse(), size, mark, {"scale": {"zero": from_zero}}, series, columns)


def shortfall(frame: pl.DataFrame, size: tuple[int, int]) -> str:
    scale = {"domainMax": 0} | ({} if (frame["value"] < 0).any() else {"domainMin": -1})
    return _drawn(frame, size, {"type": "area", "color": "#a4485a", "opacity": 0.75}, {"scale": scale}, [], columns=1)


def shares(frame: pl.DataFrame, size: tuple[int, int]) -> str:
    """Stacked, with what is borrowed or sold short below zero."""
    series = frame["series"].unique(maintain_order=True).to_list()
    every_pair = frame.select(pl.col("date").unique()).join(pl.DataFrame({"series": series}), how="cross")
    frame = every_pair.join(frame, ["date", "series"], "left").fill_null(0.0).sort("date", "series")
    top = frame.group_by("date").agg(pl.col("value").clip(0).sum()).select(pl.col("value").max()).item()
    y = {"stack": "zero", "scale": {"nice": False, "domainMax": max(round(top), 100)}}
    return _drawn(frame, size, {"type": "area", "interpolate": "step-after"}, y, series, columns=max(size[0] // 90, 2))

"""What the index returned: by period, by month, by source, by member and against another."""

from collections.abc import Mapping

import polars as pl

from krindex.analysis.factsheet.composition import SECURITY
from krindex.analysis.factsheet.figures import Figures
from krindex.analysis.factsheet.members import ALL
from krindex.analysis.factsheet.relative import Relative
from krindex.analysis.factsheet.sources import INDEX_ITSELF, SOURCES, totals
from krindex.analysis.summaries import statistics
from krindex.output.factsheet.cells import DASH, Figure, Row, Table, group_name, number, percent
from krindex.spec.model import Methodology
from krindex.words import factsheet as words

_c = pl.col
_SOURCE_GROUPS, _GRID_COLUMNS = 10, 10
_ONLY_WHERE_THEY_APPLY = ("currency", "unsplit")


def whole_period(levels: pl.DataFrame) -> Figure:
    summary = statistics.summary(levels)
    if statistics.years(levels) > 1:
        return Figure(words.YEARLY_RETURN(), percent(summary["annual_return"], sign="%"))
    return Figure(words.PERIOD_RETURN(), percent(summary["return"], sign="%"))


def by_period(levels: Mapping[str, pl.DataFrame], labels: Mapping[str, str]) -> Table | None:
    """`levels` are by output, and stay above zero."""
    head = [words.ONE_MONTH(), words.MONTHS(count=3), words.MONTHS(count=6), words.YEAR_TO_DATE()]
    head += [words.ONE_YEAR(), words.YEARS(count=3), words.YEARS(count=5), words.WHOLE_PERIOD()]
    rows = []
    for name, values in levels.items():
        trailing = map(percent, statistics.trailing_returns(values).values())
        rows.append(Row([labels[name], *trailing, whole_period(values).value.removesuffix("%")]))
    return Table(["", *head], rows, notes=[words.RETURNS_NOTE()]) if rows else None


def by_month(levels: pl.DataFrame, most_years: int) -> Table | None:
    months = {(day.year, day.month): value for day, value in statistics.returns_by(levels, "1mo").items()}
    years, rows = statistics.returns_by(levels, "1y"), []
    for day, total in sorted(years.items(), reverse=True)[:most_years]:
        cells = (percent(months[day.year, month]) if (day.year, month) in months else "" for month in range(1, 13))
        rows.append(Row([str(day.year), *cells, percent(total)]))
    head = ["", *words.MONTH_NAMES().split(), words.WHOLE_YEAR()]
    aside = words.SHOWN_OF(shown=len(rows), count=len(years)) if len(rows) < len(years) else ""
    return Table(head, rows, aside=aside, notes=[words.MONTHLY_NOTE()]) if rows else None


def against(relative: Relative) -> list[Figure]:
    return [
        Figure(words.INDEX_RETURN(), percent(relative.index_return, sign="%")),
        Figure(words.OTHER_RETURN(), percent(relative.other_return, sign="%")),
        Figure(words.EXCESS_RETURN(), words.PERCENTAGE_POINTS(number=percent(relative.excess_return))),
        Figure(words.TRACKING_ERROR(), percent(relative.tracking_error, sign="%")),
        Figure(words.CORRELATION(), number(relative.correlation, 3)),
    ]


def by_source(figures: Figures, spec: Methodology) -> Table | None:
    sources = figures.sources
    if sources is None:
        return None
    total = totals(sources)
    shown = [name for name in SOURCES if total[name] is not None or name not in _ONLY_WHERE_THEY_APPLY] + ["total"]
    decimals = 2 if abs(total["total"] or 0) >= 0.01 else 3

    def row(name: str, groups: pl.DataFrame, style: str = "") -> Row:
        of_groups = totals(groups)
        return Row([name, *(percent(of_groups[source], decimals) for source in shown)], style)

    size = pl.sum_horizontal(_c(*SOURCES).abs())
    is_large = (size.rank("ordinal", descending=True) < _SOURCE_GROUPS) | (pl.len() <= _SOURCE_GROUPS)
    groups, own = sources.filter(_c("type") != INDEX_ITSELF), sources.filter(type=INDEX_ITSELF)
    rows = [
        row(group_name(group["type"][0], group["group"][0], figures.by), group)
        for group in groups.filter(is_large).iter_slices(1)
    ]
    if (small := groups.filter(~is_large)).height:
        rows.append(row(words.OTHERS(count=small.height), small))
    if own.select(size).item() >= 0.5 * 10 ** -(decimals + 2):
        rows.append(row(words.INDEX_ITSELF(), own))
    notes = [words.SOURCES_NOTE()]
    if total["unsplit"] is not None:
        notes.append(words.UNSPLIT_NOTE())
    has_bonds = sources.filter(type=SECURITY)["yields"].count()
    if has_bonds and not any(member.events for member in spec.family()):
        notes.append(words.NO_EVENTS_NOTE())
    head = [words.label("BY", figures.by) if SECURITY in sources["type"] else ""]
    head += [words.label("SOURCE", name) for name in shown[:-1]]
    return Table([*head, words.TOTAL()], [*rows, row(words.TOTAL(), sources, "total")], notes=notes)


def _member_label(split: str, label: str) -> str:
    if label == ALL:
        return words.ALL_MEMBERS()
    if label == "none":
        return group_name(SECURITY, None, split)
    return group_name(SECURITY, label, split) if split in ("kind", "sector") else label


def member_grid(members: pl.DataFrame, most_rows: int) -> Table:
    """The last split runs across. Each of the others runs down in turn, with the rest at `all`."""
    *down, across = members["member"].struct.fields
    returns = {tuple(member.values()): value for member, value in members.select("member", "return").rows()}

    def labels(split: str) -> list[str]:
        alone = members.filter(
            *(_c("member").struct[other] == ALL for other in (*down, across) if other != split), True
        )
        return [label for label in alone["member"].struct[split] if label != ALL]

    columns = [ALL, *labels(across)]

    def row(split: str, label: str, heading: str, style: str) -> Row:
        fixed = [label if other == split else ALL for other in down]
        cells = [percent(returns.get((*fixed, column))) for column in columns[:_GRID_COLUMNS]]
        return Row([heading, _member_label(split, label), *("" if cell == DASH else cell for cell in cells)], style)

    rows = [row("", ALL, "", "total")]
    is_cut = len(columns) > _GRID_COLUMNS
    room = most_rows - 1
    for done, split in enumerate(down):
        # Each split leaves room for those after it.
        shown = labels(split)[: max(room // (len(down) - done), room - sum(len(labels(s)) for s in down[done + 1 :]))]
        rows += [row(split, label, "", "") for label in shown]
        if shown:
            rows[-len(shown)] = row(split, shown[0], words.label("BY", split), "first")
        room, is_cut = room - len(shown), is_cut or len(shown) < len(labels(split))
    head = [
        "",
        f"{words.label('BY', across)} \u2192",
        *(_member_label(across, label) for label in columns[:_GRID_COLUMNS]),
    ]
    return Table(head, rows, texts=2, notes=[words.MEMBERS_LEFT_OUT()] if is_cut else [])

"""All that the page of data shows: `krindex check --data`, what the spec still needs, and each input's coverage."""

from collections.abc import Collection
from dataclasses import dataclass, field

from krindex.analysis.summaries.supply import Stretches, Supplied, find_stretches, find_supply
from krindex.analysis.verification.check import check_spec
from krindex.data.store.dataset import Dataset
from krindex.data.tables.accounts import ColumnAccount, FileAccount
from krindex.errors import KrindexError, Problem
from krindex.evaluator.values.timeline import Options
from krindex.messages import Finding
from krindex.spec.model import Methodology
from krindex.studio.aliases import named_headers
from krindex.studio.lanes import to_the_end
from krindex.studio.loaded_data import LoadedData, Sources
from krindex.studio.workspace import ALIASES, Workspace


@dataclass(frozen=True)
class Meaning:
    """What a header may be said to stand for. `section` is that of aliases.yaml."""

    section: str
    name: str


@dataclass(frozen=True)
class LikeFiles:
    """Files of one table with the same columns, such as an evaluator's daily ones."""

    accounts: list[FileAccount]
    unknown_headers: list[str]


@dataclass(frozen=True)
class DataReport:
    errors: list[Problem]
    findings: list[Finding] = field(default_factory=list)
    supply: dict[str, list[Supplied]] = field(default_factory=dict)
    stretches: list[Stretches] = field(default_factory=list)
    files: list[LikeFiles] = field(default_factory=list)
    meanings: list[Meaning] = field(default_factory=list)
    named_headers: Collection[str] = ()  # by the user, in aliases.yaml


def _is_unknown(column: ColumnAccount, table: str, dataset: Dataset) -> bool:
    """Any header of a table of rates is taken for a series, so it is unknown unless it is ours or was read."""
    if table != "rates" or not column.meaning:
        return not column.meaning
    is_role = column.meaning in dataset.tables["rates"].columns
    return not (column.read or is_role or dataset.aliases.is_known_series(column.header))


def _grouped(accounts: list[FileAccount], dataset: Dataset) -> list[LikeFiles]:
    groups: dict[object, list[FileAccount]] = {}
    for account in accounts:
        groups.setdefault((account.table, account.columns, account.not_read), []).append(account)
    found = []
    for first, *others in groups.values():
        unknown = [column.header for column in first.columns if _is_unknown(column, first.table, dataset)]
        found.append(LikeFiles([first, *others], unknown if first.table else dataset.headers_of(first.file)))
    return found


def _meanings(spec: Methodology, supply: dict[str, list[Supplied]]) -> list[Meaning]:
    """What the spec lacks comes first."""
    needed = sorted((found for table in supply.values() for found in table), key=lambda found: not found.is_lacking)
    meanings = [
        Meaning("series" if column.table == "rates" and column.name != "date" else "columns", column.name)
        for column in (found.column for found in needed)
    ]
    others = (Meaning("columns", name) for table in spec.all_tables().values() for name in table.columns)
    return list(dict.fromkeys([*meanings, *others]))


def report_on(spec: Methodology, workspace: Workspace, data: LoadedData, sources: Sources) -> DataReport:
    with data.reading, to_the_end():
        try:
            dataset = data.dataset(spec, sources)
            checked = check_spec(spec, dataset, Options())
        except KrindexError as error:
            return DataReport(list(error.problems))
        supply, stretches = find_supply(spec, dataset), find_stretches(spec, dataset)
    files = _grouped(checked.files, dataset) if sources.paths else []
    named = named_headers(workspace, data.drop_folder / ALIASES) if files else ()
    return DataReport(checked.errors, checked.findings, supply, stretches, files, _meanings(spec, supply), named)

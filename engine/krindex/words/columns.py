"""Words about a sheet's columns: their names, their units and their cells."""

from krindex.messages import ErrorWords, Phrase, WarningWords

ALIASES_NOT_SECTIONS = ErrorWords("aliases-not-sections", "an aliases file has the sections {sections}")
UNKNOWN_ALIAS_SECTION = ErrorWords("unknown-alias-section", "unknown section `{section}`")
ALIAS_SECTION_SHAPE = ErrorWords("alias-section-shape", "`{section}` is not laid out as in docs/data.md")
NAMED_TWICE = ErrorWords(
    "header-named-twice",
    "--name gives `{header}` both as `{one}` and as `{other}`",
    help="case and spacing do not count",
)
SERIES_NAMED_TWICE = ErrorWords("series-named-twice", "one series goes by two names among {names}: spell it one way")

NO_COLUMN = ErrorWords(
    "file-lacks-column",
    "{file} is read as {table}, but has no `{column}` column",
    help='if one of them is {column}, add --name "HEADER={column}"',
)
TWO_COLUMNS = ErrorWords("two-columns-alike", "{file}: both `{one}` and `{other}` are {column}")
REPEATED_HEADER = ErrorWords(
    "repeated-header",
    "{file} has {count} series named `{header}`, with different values, and each would be {series}",
    help="give each a name of its own",
)
UNNAMED_SERIES = ErrorWords(
    "unnamed-series",
    "{file} does not say which series its column `{header}` is",
    help='name it with --name "{header}={series}", or give the file as --data {series}=FILE',
)
SERIES_IGNORED = ErrorWords(
    "series-ignored",
    'no {series} was read, since --name "{header}=" ignores it in every file',
    help="if that option is for another file, leave it out, and change the header in that file",
)
WHICH_COLUMN = ErrorWords(
    "several-value-columns",
    "{file} is given as {series}, but has several columns of numbers: {headers}",
    help='choose one with --name "HEADER={series}"',
)
SEVERAL_SERIES = ErrorWords(
    "file-mixes-series",
    "{file} is given as {series}, but its column `{header}` names several series: {names}",
    help='add --name "{header}=series" to read each row as its own, or --name "{header}=" to take all as {series}',
)
NOT_DAILY = ErrorWords(
    "file-not-daily",
    "{file} gives its values by month, quarter or year, such as `{period}`, and daily data is needed",
    help="download it again by day",
)
UNKNOWN_UNIT = ErrorWords(
    "unit-not-understood",
    "{file}, column `{header}`: `{unit}` looks like its unit, but is none that krindex knows",
    help="state the unit in the header, as in 발행잔액(억원) or 스프레드(bp)",
)
UNIT_UNCLEAR = ErrorWords(
    "unit-unclear",
    "{file}, column `{header}`: its header has {unit} in it, but does not plainly give that as its unit",
    help="state the unit in the header, as in 발행잔액(억원) or 스프레드(bp)",
)
WRONG_UNIT = ErrorWords(
    "unit-of-other-kind",
    "{file}, column `{header}`: {column} cannot be in {unit}",
    help="see the units in docs/data.md",
)
UNITS_DISAGREE = ErrorWords(
    "units-disagree", "{file}, column `{header}`: it is given different units: {units}", help="keep the right one"
)
SEVERAL_UNITS = ErrorWords(
    "several-title-units",
    "{file}: the title gives several units, and `{header}` has none of its own",
    help="put the unit in the header, as in 발행잔액(억원)",
)
EMPTY_CELL = ErrorWords("empty-cell", "{place}: the cell is empty: {reason}")
WRONG_CELL = ErrorWords("unreadable-cell", "{place}: `{cell}` cannot be read as {column}: {reason}")
NOT_CALCULATED = ErrorWords(
    "formula-not-calculated",
    "{place}: cell {cell} is a formula with no saved result",
    help="open the workbook in Excel and save it again",
)
DIFFERENT_VALUES = ErrorWords(
    "conflicting-rows",
    "{table} has different values of `{column}` for {key}",
    help="keep the right one and remove the other",
)
ROWS_TOLD_APART = ErrorWords(
    "rows-of-one-key",
    "{place}: {table} takes one row for {key}, but has several, which differ in `{header}`: {values}",
    help='keep the rows that you need; or add --name "{header}=series", and choose one by its name there',
)

COLUMN_NOT_READ = WarningWords(
    "column-not-read",
    '{file}: the column `{header}` was not read; if it is `{column}`, add --name "{header}={column}"; '
    'if not, --name "{header}="',
)
UNIT_NOT_APPLIED = WarningWords(
    "unit-not-applied",
    "{file}: a title gives the unit {unit} without saying of which columns, so `{header}` is read as it is written; "
    "put each column's unit in its header",
)
MAYBE_SEVERAL_SERIES = WarningWords(
    "maybe-several-series",
    "{file} is read as {series} throughout, but its column `{header}` has {names}; if those are series, "
    'add --name "{header}=series"; if not, --name "{header}="',
)
ROWS_IN_TWO_FILES = WarningWords(
    "rows-in-two-files", "{count:,} rows of {table} stand in more than one file, and each counts; the first is {place}"
)
ROW_REPEATED = WarningWords(
    "row-repeated",
    "{place} repeats an earlier row of {table}, for {key}, and counts only once{more}; "
    "if they are lots of one holding, add them up in one row",
)
UNKNOWN_CALENDAR = WarningWords(
    "holiday-of-no-calendar", "{place}: `{name}` is no calendar, so its holidays are not used; {cure}"
)

WRITE_CALENDAR = Phrase("if it is {meant}, write that")
NAME_A_CALENDAR = Phrase("name the calendar as the spec does, or leave the cell empty")
AT_ROW = Phrase("{file}, row {number}")
AT_COLUMN = Phrase("{file}, column {number}")
AT_CELL = Phrase("{file}, row {number}, column `{header}`")
AT_TURNED_CELL = Phrase("{file}, column {number}, row `{header}`")
VALUE_AT = Phrase("{place}: {value}")
ITS_COLUMNS = Phrase("its columns: {headers}")
MORE_IN_COLUMN = Phrase("and {count:,} more in this column")
MORE_REPEATS = Phrase(" ({count:,} more rows are repeats)")
MORE_KEYS = Phrase("and {count:,} more such keys")
NAME_IT_OR = Phrase('if one of them is {column}, add --name "HEADER={column}"; {more}')
CHOOSE_ONE = Phrase('choose with --name "{header}={column}"')
IGNORED_BY_OPTION = Phrase('--name "{header}=" ignores a column of that name in every file, whatever its case')
RENAMED_BY_OPTION = Phrase('--name "{header}={column}" renames a column of that name in every file, whatever its case')
DROP_THE_OPTION = Phrase("if that option is for another file, leave it out, and change the header in that file")
NAMED_IN_FULL = Phrase("in full, they are: {names}")
CHOOSE_IN_FULL = Phrase('choose one by its full name, as in --name "{header}={series}"')
REMOVE_ONE = Phrase("remove or rename one")
DATE_IN_NAME = Phrase("for a file of one day, put the date in its name, as in prices_20240102.csv")
DATES_DISAGREE = Phrase("its name and title give different dates: {dates}")
ADD_UP_LOTS = Phrase("if they are lots of one holding, add them up in one row; if not, keep only the right one")


def renaming(header: str, column: str) -> str:
    return RENAMED_BY_OPTION(header=header, column=column) if column else IGNORED_BY_OPTION(header=header)

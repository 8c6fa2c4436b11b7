"""Words about finding, opening and laying out users' files."""

from krindex.messages import ErrorWords, Phrase, WarningWords

NO_SUCH_FILE = ErrorWords("no-such-file", "there is no file or folder `{path}`")
CANNOT_READ = ErrorWords("data-unreadable", "cannot read {file}: {reason}")
NO_DATA_FILES = ErrorWords("no-data-files", "{folder} holds no data files", help="they end in {endings}")
UNKNOWN_TABLE = ErrorWords("unknown-data-table", "there is no table `{name}`", label="the tables are {tables}")
NOT_A_FRAME = ErrorWords("not-a-frame", "{frame} is a {type}", help="give a path, or a polars or pandas frame")
NO_TABLE_SHOWN = ErrorWords(
    "no-table-shown",
    "{file} shows no table that krindex knows",
    help="its first row should name the columns; say which table it is with --data TABLE=FILE",
)
EMPTY_FILE = ErrorWords(
    "data-file-empty", "{file} holds no rows at all", help="get it again, for a period that has data"
)
NOT_TEXT = ErrorWords(
    "data-not-text",
    "{file}, line {line}: this is not UTF-8, UTF-16, CP949 or Latin-1 text",
    help='save it from Excel as "CSV UTF-8"',
)
PROTECTED = ErrorWords(
    "file-protected",
    "{file} is encrypted by document protection (DRM)",
    help="have its protection removed in your firm's document security program, and give that copy",
)
UNKNOWN_FORMAT = ErrorWords(
    "unknown-file-format",
    "{file} is neither text nor a workbook; it may be under document protection (DRM), or damaged",
    help="have any protection removed, and save it from Excel as xlsx or CSV",
)
GARBLED = ErrorWords(
    "garbled-text",
    "{file}, line {line}: some text is garbled",
    help="it was once saved in the wrong encoding; get the file again",
)
CUT_SHORT = ErrorWords("file-cut-short", "{file} is cut short: it stops before its end", help="get it again")
CUT_IN_A_NUMBER = ErrorWords(
    "cut-in-a-number",
    "{file} stops in the middle of a number",
    help="it is cut short; get it again. If its last line is whole, add a line end after it",
)
CUT_IN_A_ROW = ErrorWords(
    "cut-in-a-row",
    "{file} stops in the middle of a row",
    help="it is cut short; get it again. If its last line is whole, add a line end after it",
)
BROKEN_QUOTES = ErrorWords(
    "broken-quotes",
    "{file}, row {row}: {reason}",
    help="look for a quote that is not closed, or save the file again from Excel",
)
NOT_JSON = ErrorWords("invalid-json", "{file} is not valid JSON: {reason}")
BROKEN_MARKUP = ErrorWords(
    "broken-markup", "{file} cannot be read as XML or a web page: {reason}", help="save it again from Excel"
)
BROKEN_WORKBOOK = ErrorWords(
    "broken-workbook",
    "{file} cannot be read as a workbook: {reason}",
    help="if it has a password or document protection, remove that; then save it again from Excel",
)
NOT_A_WORKBOOK = ErrorWords(
    "not-a-workbook",
    "{file} is an archive, but not an xlsx workbook",
    help="unpack it, or save it from your spreadsheet as xlsx",
)
TOO_MANY_CELLS = ErrorWords(
    "too-many-cells",
    "{file} has more than {limit:,} cells, which is the limit",
    help="save the table as CSV or Parquet",
)
UNPACKS_TOO_FAR = ErrorWords(
    "workbook-too-large",
    "{file} unpacks to more than {limit:,} bytes, which is the limit",
    help="save the table as CSV or Parquet",
)
TOO_MANY_CELLS_IN_ROW = ErrorWords(
    "row-too-wide",
    "{file}, row {row}: it has {cells} cells under {headers} headers",
    help="a number such as 10,000 needs quotes in a comma-separated file, and every column needs a header",
)
DATA_ABOVE_HEADERS = ErrorWords(
    "data-above-headers",
    "{file}, row {row}: this looks like data, but the headers are on row {header_row}",
    help="keep one table in a file, with its headers above it",
)
UNIT_MIDWAY = ErrorWords(
    "unit-changes-midway",
    "{file}, row {row}: the unit {unit} is stated between rows of data, so it is unclear which rows it is for",
    help="state it above the headers, or give each row its unit in a column headed 단위",
)
HEADERS_ONLY = ErrorWords(
    "headers-only", "{file} has headers only, and no row of data", help="get it again, for a period that has data"
)

FILE_NOT_READ = WarningWords("file-not-read", "{file} was not read: {reason}")
FOLDER_NOT_READ = WarningWords("folder-not-read", "the folder {folder} was not read: {reason}")
TABLE_IN_DOUBT = WarningWords(
    "table-in-doubt",
    "{file} is read as {table}, which leaves {headers} unused; name the file for its table, "
    "or give it as --data TABLE=FILE",
)
NO_ROWS = WarningWords("file-without-rows", "{file} has headers only, and no row of data")
SHORT_ROWS = WarningWords(
    "short-rows", "{file}: rows with fewer cells than headers were read as ending in empty ones: {rows}"
)
MAYBE_CUT = WarningWords(
    "maybe-cut-short",
    "{file} may be cut short: its last number, {cell}, is shorter than those above it, and no line end follows it",
)
UNIT_IN_ATTRIBUTE = WarningWords(
    "unit-in-attribute",
    "{file} gives the unit {unit} in an attribute, which is not applied to values in elements; "
    "give it in an element of each record, named `unit`",
)
ONE_PAGE = WarningWords(
    "one-page-only", "{file} holds {rows:,} of the {total:,} rows that it counts: get the other pages"
)

THE_ROW = Phrase("the row: {cells}")
KEY_TWICE = Phrase("the key `{key}` is given twice")
DEFINES_ENTITIES = Phrase("it defines entities of its own")
SHEET_OF = Phrase("{file}, sheet {sheet}")
KEY_OF = Phrase("{file}, key {key}")
THE_FRAME = Phrase("the frame")
THE_NAMED_FRAME = Phrase("the frame {name}")
READING = Phrase("reading {table}")
OPENING = Phrase("opening files")

# Why a file or a sheet was not read.
SHOWS_NO_TABLE = Phrase("it shows no table that krindex knows")
NAMED_FOR_NO_TABLE = Phrase("it is named for no table")
OTHER_ENDING = Phrase("data files end in {endings}")
ALIASES_AS_TEXT = Phrase("its name ends in .txt, which Windows may hide; rename it to aliases.yaml")
HIDDEN_SHEET = Phrase("it is hidden")
FOR_OTHER_SPECS = Phrase("the sample market has it for specs that declare such a table")
EARLIER_OUTPUT = Phrase("it is a result that krindex wrote")
TABLE_NOT_OPENED = Phrase("it is named for {table}, which was not needed or could not be read")
IS_HIDDEN = Phrase("its sheet {sheet} is hidden, and so is not read")

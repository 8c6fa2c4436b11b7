"""The words of the studio: its pages, and what it refuses."""

from krindex.messages import ErrorWords, Phrase

OUTSIDE_FOLDER = ErrorWords(
    "outside-folder",
    "`{path}` is outside the studio's folder, so it is not read",
    help="copy it into the folder, or give a data file to --data",
)
WRITES_OUTSIDE = ErrorWords(
    "writes-outside-folder", "`{path}` is not one of the studio folder's own files, so it is not written"
)
CHANGED_OUTSIDE = ErrorWords(
    "changed-outside",
    "{file} has been changed outside this page, so it is not written over",
    help="save your version as a copy, or load the file as it now is",
)
BAD_FILE_NAME = ErrorWords(
    "bad-file-name", "`{name}` cannot be a file's name", help="use letters, digits, spaces, - and _"
)
NOT_A_DATA_FILE = ErrorWords(
    "not-a-data-file", "{file} is not a kind of file that can be read", help="its name must end in one of {endings}"
)
UPLOAD_TOO_LARGE = ErrorWords(
    "upload-too-large",
    "{file} is larger than {limit} MB, which is the limit for a dropped file",
    help="copy it into the data folder yourself",
)
NOT_A_VALUE = ErrorWords("not-a-value", "`{written}` is not one value", help="close each bracket and quotation mark")
EDIT_BY_HAND = ErrorWords(
    "edit-by-hand", "`{key}` cannot be changed here without changing something else", help="change it in the text"
)
PORT_TAKEN = ErrorWords(
    "port-taken",
    "the studio cannot listen on port {port}: {reason}",
    help="give another --port, or leave it out for any that is free",
)

# Starting
PRODUCT = Phrase("krindex studio")
IS_RUNNING = Phrase("The studio is open at that link, on the folder {folder}. Ctrl-C stops it.")
OPEN_THE_LINK = Phrase("This page opens only from the link that `krindex studio` printed.")

# The gallery
WELCOME = Phrase("Design an index")
ABOUT_STUDIO = Phrase("Start a new one, or open any of those below. Each edit shows on the chart at once.")
FIND_SPEC = Phrase("Find an index")
ALL_SPECS = Phrase("All indices")
NEW_RATE = Phrase("New rate index")
ABOUT_NEW_RATE = Phrase("Earn a rate, day by day")
NEW_BASKET = Phrase("New bond index")
ABOUT_NEW_BASKET = Phrase("Choose bonds by rules, and weight them")
NEW_BLEND = Phrase("New blend")
ABOUT_NEW_BLEND = Phrase("Mix other indices by weight")
IN_THIS_FOLDER = Phrase("In this folder")
BOOKS = Phrase("Published methodologies")
ABOUT_BOOKS = Phrase("Each follows its publisher's book")
EXAMPLES = Phrase("Worked examples")
ABOUT_EXAMPLES = Phrase("Whole indices to learn from")
RECIPES = Phrase("Cookbook")
ABOUT_RECIPES = Phrase("One technique each")
FILE_NAME = Phrase("File name")
CREATE = Phrase("Create")
CANCEL = Phrase("Cancel")

# The bar
DESIGN = Phrase("Design")
DATA = Phrase("Data")
CHECK = Phrase("Check")
HAND_OVER = Phrase("Hand over")
SAVE = Phrase("Save")
SAVE_AS_COPY = Phrase("Save as a copy")
SAVED_FILE = Phrase("Saved {file}")
REVERT = Phrase("Go back to the saved file")
ABOUT_REVERT = Phrase("Your unsaved edits will be lost.")
DISCARD = Phrase("Discard my edits")
UNSAVED = Phrase("Unsaved")
IS_UNSAVED = Phrase("{file} · unsaved")
IS_BUNDLED = Phrase("Bundled · editing makes your own copy")
COPIED_TO = Phrase("You are now editing your own copy, {file}")
FILE_CHANGED = Phrase("This file has been changed or removed outside this page. Saving will not write over that.")
LOAD_THEIRS = Phrase("Load the changed file")
ON_SAMPLE = Phrase("Simulated sample market")
ON_SIMULATED = Phrase("Simulated data")
MY_FILES = Phrase("My files")

# Editing
SPEC = Phrase("Spec")
PARAMETERS = Phrase("Parameters")
LOOK_UP = Phrase("Look up")
LOOK_UP_HINT = Phrase("A name or a function. Enter inserts it at the cursor")
NO_MISTAKES = Phrase("No mistakes")
LINE = Phrase("Line {number}")
SEE_THE_DATA = Phrase("See what the data lacks")
MISSING = Phrase("no value")
BY_SECURITY = Phrase("one value a row")
RULE_LEAVES = Phrase("{before:,} → {left:,} pass")
A_PARAMETER = Phrase("Parameter")
A_FORMULA = Phrase("Formula")
AN_OUTPUT = Phrase("Output")
AN_INPUT = Phrase("Input")
OF_A_BASKET = Phrase("Basket")
BUILT_IN = Phrase("Built in")
A_COLUMN = Phrase("Column")
A_FUNCTION = Phrase("Function")
ABOUT_PREV = Phrase("The value on the index day before.")
ABOUT_AT = Phrase("The value on a calculated date.")
NO_PARAMETERS = Phrase("This spec has no parameters. Add some under `parameters:`, and they appear here.")
FROM_TO = Phrase("From {first} to {last}")
AT_LEAST = Phrase("At least {limit}")
AT_MOST = Phrase("At most {limit}")
CHANGES_BY_DATE = Phrase("The first value. Later changes by date: {count}")
WAS = Phrase("Saved: {value}")
UNIT_OF = Phrase("Unit of {name}")
DAYS = Phrase("Days")
WEEKS = Phrase("Weeks")
MONTHS = Phrase("Months")
YEARS = Phrase("Years")

# The chart and its figures
OUTPUT = Phrase("Output")
CHART_LABEL = Phrase("The index by day. Click a day, or move with the arrow keys")
CALCULATING = Phrase("Calculating…")
PROGRESS = Phrase("{label}: {done:,} of {steps:,}")
OUT_OF_DATE = Phrase("Out of date: this is the last result that ran")
NO_RESULT_YET = Phrase("The chart appears as soon as the spec runs. What stops it is listed under the text.")
NOTHING_TO_CHART = Phrase("This output has no numbers to chart.")
BACK_TO_COMPOSITE = Phrase("Back to the composite")
EDITED = Phrase("Edited")
SAVED = Phrase("Saved")
DIFFERENCE = Phrase("Difference")
REBALANCE = Phrase("Rebalance")
FALLBACK = Phrase("Fallback")
EVENT = Phrase("Credit event")
WARNING = Phrase("Warning")
LEVEL = Phrase("Last value")
RETURN = Phrase("Return")
ANNUAL_RETURN = Phrase("Return a year")
VOLATILITY = Phrase("Volatility")
MAX_DRAWDOWN = Phrase("Worst drawdown")
DURATION = Phrase("Duration")
TURNOVER = Phrase("Turnover a year")
HOLDINGS = Phrase("Holdings")
SINCE = Phrase("since {date}")
NO_CHANGE = Phrase("no change")
IN_AND_OUT = Phrase("{entered:,} in, {left:,} out")
ENTERED = Phrase("In: {ids}")
LEFT = Phrase("Out: {ids}")

# One day
DAY = Phrase("Day")
DAY_BEFORE = Phrase("The day before")
DAY_AFTER = Phrase("The day after")
EXPLANATION = Phrase("Explanation")
FUNNEL = Phrase("Funnel")
IN_OR_OUT = Phrase("In or out")
FAMILY = Phrase("Family")
WARNINGS = Phrase("Warnings ({count:,})")
DAY_RETURN = Phrase("The day's return")
AND_MORE = Phrase("{count:,} more")
IS_IN = Phrase("In")
IS_OUT = Phrase("Out")
PASSES = Phrase("Passes")
FAILS = Phrase("Fails")
UNDECIDED = Phrase("Cannot be decided")
FIND_SECURITY = Phrase("Find a security")
FIND_SECURITY_HINT = Phrase("A part of an id, a name or an issuer")
ASK_ABOUT_A_SECURITY = Phrase("Search for any security, to see why it is in or out on this day.")
HOLDINGS_COUNT = Phrase("{count:,} held. Click one to see why.")
MEMBERS_COUNT = Phrase("{count:,} members. Click one to put it on the chart.")
CHOSEN_FOR = Phrase("chosen for {effective}, from the data of {data_date}")
RELAXED = Phrase("Relaxed to step {step}")
CANDIDATES = Phrase("Issued and not redeemed")
SIEVE_NO_GROUP = Phrase("Has no group")
SIEVE_ONE_PER = Phrase("One for each")
SIEVE_COUNT = Phrase("The best ranked")
SIEVE_NOT_HELD = Phrase("Held on this day")
REMOVED_BY = Phrase("{rule}: {count:,} removed")
NO_WARNINGS = Phrase("This run has no warnings.")
ACCEPTED = Phrase("{code} · accepted")

# Grids
BASKET = Phrase("Basket")
DATE = Phrase("Date")
ERROR = Phrase("Error")
FACE = Phrase("Face")
ID = Phrase("Id")
ISSUER = Phrase("Issuer")
KIND = Phrase("Kind")
LAST_DAY = Phrase("Last day")
MATURITY = Phrase("Maturity")
OUTSTANDING = Phrase("Outstanding")
PREVIOUS_PRICE = Phrase("Previous price")
RATING = Phrase("Rating")
SECTOR = Phrase("Sector")
SECURITY_NAME = Phrase("Name")
WEIGHT = Phrase("Weight")
FILTER = Phrase("Filter")
NOTHING_MATCHES = Phrase("Nothing matches.")
GRID_EMPTY = Phrase("There are none.")
GRID_AND = Phrase("And")
GRID_OR = Phrase("Or")
GRID_BLANK = Phrase("Is empty")
GRID_NOT_BLANK = Phrase("Is not empty")
GRID_CONTAINS = Phrase("Contains")
GRID_LACKS = Phrase("Does not contain")
GRID_STARTS_WITH = Phrase("Starts with")
GRID_ENDS_WITH = Phrase("Ends with")
GRID_EQUALS = Phrase("Equals")
GRID_DIFFERS = Phrase("Does not equal")
GRID_ABOVE = Phrase("Greater than")
GRID_AT_LEAST = Phrase("At least")
GRID_BELOW = Phrase("Less than")
GRID_AT_MOST = Phrase("At most")
GRID_BETWEEN = Phrase("Between")
GRID_FROM = Phrase("Lowest")
GRID_TO = Phrase("Highest")

# Data
SAMPLE_MARKET = Phrase("Sample market")
ABOUT_SAMPLE = Phrase(
    "This runs on the simulated sample market, where no figure is real. Drop in your own files to use them instead."
)
READS_FROM = Phrase("Reading: {paths}. Changed files are read again.")
READING = Phrase("Reading the data…")
DROP_DATA = Phrase("Drop data files here, or choose them")
DROP_LIMITS = Phrase("CSV, Excel or Parquet · up to {limit} MB · into {folder}/")
FILES_ADDED = Phrase("Files added: {count:,}")
NOT_UPLOADED = Phrase("{file} did not arrive. If it is open in Excel, close it and drop it again.")
REPLACE_TITLE = Phrase("Replace what is there?")
REPLACE_FILES = Phrase("The folder already has {files}.")
REPLACE = Phrase("Replace")
BLANK_WORKBOOK = Phrase("An empty workbook for this data")
NO_FILES_YET = Phrase(
    "Each file that you drop in appears here, with what it was taken for, its units, and the rows that were set aside."
)
HAS_ALL = Phrase("The data has every column that is needed")
STILL_NEEDS = Phrase("The spec still needs {count:,} of these")
NEED_MET = Phrase("In the data")
NEED_LACKING = Phrase("Needed, and not in the data")
NEED_SUBSTITUTE = Phrase("Not in the data, and only a fallback")
NEED_OPTIONAL = Phrase("Not in the data, and optional")
COVERAGE = Phrase("Coverage over time")
GAP = Phrase("Nothing between {stops} and {resumes}")
NO_GAPS = Phrase("No gaps")
DAYS_MISSING = Phrase("Days missing: {count:,}")
FILE_AND_OTHERS = Phrase("{file}, and {count:,} like it")
NOT_READ = Phrase("Not read")
ROWS_READ = Phrase("{read:,} of {rows:,} rows read")
IN_UNIT = Phrase("{unit}, by {source}")
NOT_NEEDED = Phrase("Not needed")
MEANING_OF = Phrase("What {header} means")
SAY_WHAT_IT_IS = Phrase("What is it?")
ALIAS_SAVED = Phrase("`{header}` now means {name}. That is saved in {file}")

# Checking
STOP = Phrase("Stop")
RESULT_IS_OLD = Phrase("Out of date: the spec or the data has changed since this ran.")
TESTS = Phrase("Tests")
ABOUT_TESTS = Phrase(
    "Runs the spec's own examples. Then it generates markets, and checks that the index never looks ahead, "
    "ignores row order and holds only what its rules allow."
)
MARKETS = Phrase("Markets to generate")
RUN_TESTS = Phrase("Run the tests")
TESTING = Phrase("Testing…")
TESTS_PASSED = Phrase("All {count:,} checks passed")
TESTS_FAILED = Phrase("Checks that failed: {count:,}")
EXAMPLES_OF_SPEC = Phrase("The spec's examples")
PROPERTIES = Phrase("On generated markets")
NO_EXAMPLES = Phrase("There are none yet. Work one day out by hand, and add it under `examples:`.")
RECONCILE = Phrase("Reconcile")
ABOUT_RECONCILING = Phrase(
    "Compare this index with published levels: a file with a column of dates and a column of levels."
)
DROP_PUBLISHED = Phrase("Drop published levels here, or choose a file")
TOLERANCE = Phrase("Tolerance, in points")
LEVEL_COLUMN = Phrase("Column of levels")
FOUND_BY_NAME = Phrase("Found by its name")
COMPARE_AGAIN = Phrase("Compare again")
AGREES = Phrase("The index agrees with {file}")
DIFFERS = Phrase("The index differs from {file}")
DAYS_DIFFERENT = Phrase("Days that differ")
OF_DAYS = Phrase("of {count:,}")
FIRST_DIFFERENCE = Phrase("First difference")
LARGEST_DIFFERENCE = Phrase("Largest difference")
TRACKING_ERROR = Phrase("Tracking error a year")
A_AND_B = Phrase("A is this index, and B is the file.")
OURS = Phrase("Calculated")
PUBLISHED = Phrase("Published")
SWEEP = Phrase("Sweep")
ABOUT_SWEEP = Phrase(
    "Run the index once for each value of a parameter, and see what that does to return, risk and turnover."
)
PARAMETER = Phrase("Parameter")
VALUES = Phrase("Values, between commas")
RUN_SWEEP = Phrase("Run the sweep")

# Handing over
ABOUT_DOWNLOADS = Phrase(
    "Each file is of the spec as it stands in the editor, and is the same as the command line writes."
)
WRITING = Phrase("Writing the file…")
LEVELS = Phrase("Levels")
ABOUT_LEVELS = Phrase("Every output on every day. The Excel file also has the holdings and the log.")
FACTSHEET = Phrase("Factsheet")
ABOUT_FACTSHEET = Phrase("Performance, holdings and rules, in one page to send or print.")
DAYS_WORKBOOK = Phrase("The day's workbook")
ABOUT_DAYS_WORKBOOK = Phrase("One day's calculation as live Excel formulas. Click a row below for another day.")
AS_CSV = Phrase("CSV")
AS_EXCEL = Phrase("Excel")
AS_HTML = Phrase("HTML")

# The ledger
LEDGER = Phrase("Ledger")
INDEX = Phrase("Index")
READ_AGAIN = Phrase("Read it again")
NO_LEDGERS = Phrase(
    "There is no ledger in this folder. `krindex publish SPEC --ledger FILE` starts one, and its publications "
    "and restatements then appear here."
)
PUBLICATION = Phrase("No.")
PUBLICATION_NUMBER = Phrase("Publication {number}")
ACTION = Phrase("What was done")
BY = Phrase("By")
REASON = Phrase("Reason")
OLD_LEVEL = Phrase("Before")
NEW_LEVEL = Phrase("After")
WAS_PUBLISHED = Phrase("New days")
WAS_RECORDED = Phrase("Recorded only")
WAS_KEPT = Phrase("Levels kept")
WAS_TOLERATED = Phrase("Kept, under the threshold")
WAS_RESTATED = Phrase("Restated")

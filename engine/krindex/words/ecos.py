"""Words of `fetch ecos`."""

from krindex.messages import ErrorWords, Phrase, WarningWords

NO_KEY = ErrorWords(
    "no-ecos-key", "ECOS_API_KEY is not set", help="get a key from the Bank of Korea's ECOS site, and set it"
)
UNKNOWN_SERIES = ErrorWords("unknown-ecos-series", "ECOS has no series `{series}`", label="it has {known}")
DOWNLOAD_FAILED = ErrorWords("download-failed", "could not download {series}: {reason}", help="try again later")
NOT_OUR_LAYOUT = ErrorWords(
    "not-a-rates-file",
    "{path} is not a rates file with `date` and then a column for each series, so it is left alone",
    help="download to another file, and give both to --data",
)
NOTHING_TO_WRITE = ErrorWords(
    "nothing-downloaded", "ECOS has no data for any series, so {path} was not written", help="check --from and --to"
)
CERTIFICATES_UNREADABLE = ErrorWords(
    "certificates-unreadable",
    "cannot read the certificates in {path}: {reason}",
    help="correct SSL_CERT_FILE or SSL_CERT_DIR, or unset them to use the system's certificates",
)

NO_DATA = WarningWords("ecos-no-data", "ECOS has no data for {series} from {first} to {last}")
REVISED = WarningWords("value-revised", "{series} on {date} was revised from {old} to {new}")

NOTHING_WRITTEN = Phrase("the rates file was not changed; the same command will go on from whatever has come")
NOT_TRUSTED = Phrase(
    "this computer does not trust the server's certificate; if your firm inspects its traffic, "
    "have its certificate installed, or set SSL_CERT_FILE to it"
)
KEY_REFUSED = Phrase("ECOS refused the key: check ECOS_API_KEY")
TOO_MANY_CALLS = Phrase("ECOS has had too many calls: wait 30 minutes")
AFTER_TRIES = Phrase("{reason} ({count} tries)")
ODD_REPLY = Phrase("the reply is not as ECOS describes it, or stops short")
FILE_NOW_HAS = Phrase("{path} has {days:,} days, up to {last}")
LEFT_AS_IT_WAS = Phrase("nothing was downloaded, so {path} is left as it was")
SERIES = Phrase("series")

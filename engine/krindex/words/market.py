"""Words about dates and calendars."""

from krindex.messages import Phrase

DATE_LIMIT = Phrase("dates run from {first} to {last}, which is the limit")

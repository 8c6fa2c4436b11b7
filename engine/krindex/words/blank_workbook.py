"""The notes on the headers of the workbook that `new --data-for` writes."""

from krindex.messages import Phrase

NOTE = Phrase("{meaning}\nExample: {example}")
OPTIONAL_SHEET = Phrase("This sheet may stay empty.")
OPTIONAL_COLUMN = Phrase("It may stay empty: it is then worked out, or not needed.")
SUBSTITUTE = Phrase("It is used only where another series has no value.")

DATE = Phrase("The day that the row is for.")
A_DATE = Phrase("A date.")
TIME = Phrase("Korean time.")
ID = Phrase("The security's code, the same on every sheet.")
TEXT = Phrase("Text.")
ONE_OF = Phrase("One of {values}.")
SUCH_AS = Phrase("{values}, or a value that the spec names.")
NUMBER = Phrase("A number.")
RATE = Phrase("In percent: 3.5 for 3.5%.")
BOOLEAN = Phrase("Y or N.")
MOODYS_RATING = Phrase("From Aaa to C, or from P-1 to NP.")
RATING = Phrase("From AAA to D, or from A1 to D. Government paper has none.")
PRICE = Phrase("The dirty price, per 10,000 of face.")
PER_FACE = Phrase("Per 10,000 of face.")
AMOUNT = Phrase("In won. For another unit, change the header's, as to (억원).")
YEARS = Phrase("In years.")
FREQUENCY = Phrase("Coupons a year; 0 for none.")
FRACTION = Phrase("A fraction, from 0 to 1.")
PRICE_OR_YIELD = Phrase("Give the price, the yield or both.")

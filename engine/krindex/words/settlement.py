"""What the guard on settlement and clean prices cannot tell."""

from krindex.messages import Phrase, WarningWords

FIT_AS_WELL = Phrase("these settings fit the coupons so far as well: {settings}")
OR_MADE_FOR = Phrase("or they are dirty and drop on a day outside this run, as under these settings: {settings}")
SETTLEMENT_NOT_CHECKED = WarningWords(
    "settlement-not-checked",
    "the price of {id} does not drop on {date}, when its coupon of {coupon:g} counts{more}. Its terms change then too, "
    "so krindex cannot tell whether the prices are clean or are made for another day. "
    "Check that they are dirty and for {assumed} settlement: {place}",
)

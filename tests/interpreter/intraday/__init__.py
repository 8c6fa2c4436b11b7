"""One day's intraday levels, tick by tick and bond by bond. `Replay(spec, market, day).levels()` is the way in.

    open_day    the spec and its securities on a day that has no close yet
    outliers    one security's ticks, and which of them are valid
    sources     the yield that each security takes at a fixing
    replay      the day's ticks, events, fixings and levels, in time order

How a price follows a yield is in `moves`, since a closing price after a rating event follows it too.
"""

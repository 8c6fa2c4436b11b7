"""A plain interpreter of specs, which works out one day and one security at a time. It is the engine's check.

It is written from the docs and imports nothing from krindex. A spec is a dict, and a market is a dict of tables,
each a list of rows as a file would give them. `Index(spec, market, end).levels()` is the way in.

    values      missing values, periods, ratings, and how two values compare
    parser      formula text to a tree
    functions   operators, functions and aggregates, on single values
    formulas    a tree's value in one place: a day, and perhaps a row
    calendars   business days, index days and settlement dates
    schedules   the days of a schedule
    feeds       rates, series and other indices, with lags and fallbacks
    tables      typed rows, look-ups and row sets
    arithmetic  one bond's coupons, price, yield and duration
    securities  a security's attributes and quotes, day by day
    payments    what a security pays, from its terms and the given cash flows
    origins     whether a value was observed, and whether a coupon floats
    events      a security's events, and the one that takes it out
    moves       how a price follows a yield, from the last close
    stays       what a security is worth while it stays after an event
    selection   which securities a basket chooses
    weights     their faces
    baskets     what is held each day, and what it earns
    index       a spec's names, and its levels
    intraday/   a day's levels from its ticks

To teach it a feature: write the rule in the file for that job, call `index.meet("its name")` where the rule acts,
let `generators/` produce it, and add the name to `features.py`.
"""

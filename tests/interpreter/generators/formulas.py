"""Formulas: fixed ones that use each function, and random ones that mix the operators."""

DAILY_OUTPUTS = [
    "round(cd * 100, 2) + truncate(equity, 1) + round(equity) - truncate(-equity)",
    "sqrt(equity) + ln(equity) + exp(cd) + abs(cd - 3.5%)",
    "interpolate(cd, 3.4%, 1, 3.5%, 2, 3.6%, 4) + extrapolate(cd, 3.45%, 1, 3.5%, 2, 3.55%, 4)",
    "year(date) + month(date) * day(date) + weekday(date) / days_in_year(date)",
    "(month_end(date) - date) * 100 + (date - month_start(date))",
    "(date + 1M) - (date - 1Y) + (date + 2W - date)",
    'year_fraction(base_date, date + 3M, "ACT/ACT") + year_fraction(date, date + 1M, "ACT/360")',
    'year_fraction(date, month_end(date + 1M), "30/360") + 2 * year_fraction(base_date, date, "30E/360")',
    "(add_business_days(date, 3) - add_business_days(date, -2)) * 10 + (date - previous_business_day(date))",
    "business_days(base_date, date) + (if is_business_day(date + 1D) then 0.5 else 0)",
    "(settlement_date - date) * 10 + (date - prev(date, 3))",
    "item([5, 7, 9], min(weekday(date), 3))",
    "if resets then 1 else 0",
    "if prev(resets) or cd > prev(cd) then prev(prev(equity)) else -equity ^ 2",
    "(1 / (day(date) - 15)) ?? 1억",
]


def draw_number(dice, leaves, depth=3):
    if depth == 0 or dice.chance(15):
        return dice.pick([*leaves, "2", "0.3"])
    left, right = draw_number(dice, leaves, depth - 1), draw_number(dice, leaves, depth - 1)
    shapes = ["{} + {}", "{} - {}", "{} * {}", "({} - {})", "{} / (1 + abs({}))", "min({}, {})", "max({}, {})"]
    shapes += ["(sqrt({} - 3.4) ?? {})", "if"]
    shape = dice.pick(shapes)
    if shape == "if":
        return f"(if {draw_test(dice, leaves)} then {left} else {right})"
    return shape.format(left, right)


def draw_test(dice, leaves):
    first, second, third = (draw_number(dice, leaves, depth=1) for _ in range(3))
    shapes = ["{} < {}", "{} >= {}", "{} between {} and {}", "not {} == {} and {} > 3.5", "{} <= {} or {} != 2"]
    return dice.pick(shapes).format(first, second, third)


def draw_window(dice, value, weight):
    window = dice.pick(["3", "5", "7D", "10D", "2W"])
    shapes = ["rolling_mean({0}, {2})", "rolling_mean({0}, {1}, {2})", "rolling_sum({0}, {2})"]
    shapes += ["rolling_max({0}, {2}) - rolling_min({1}, {2})", "rolling_median({0}, {2})"]
    shapes += ["rolling_product(1 + {0}, {2})", "rolling_count({0} > prev({0}), {2})", "rolling_std({1}, 4)"]
    return dice.pick(shapes).format(value, weight, window)


def draw_aggregate(dice, source, value, weight):
    shapes = ["{0}.sum({1} * {2})", "{0}.mean({1}, {2})", "{0}.mean({1})", "{0}.median({1})", "{0}.median({1}, {2})"]
    shapes += ["{0}.max({1}) - {0}.min({2})", "{0}.quantile({1}, 30)", "{0}.trimmed_mean({1}, 25%)", "{0}.std({1})"]
    shapes += ["{0}.count({1} > {0}.mean({1}))", "{0}.product(1 + {1} / 10000)"]
    shapes += ["(if {0}.any({1} > 3.5%) then 1 else 0) + (if {0}.all({1} > 3.5%) then 2 else 0)"]
    return f"({dice.pick(shapes).format(source, value, weight)}) ?? -1"

"""A day's ticks. Each security's ticks tell a few short stories."""

from tests.interpreter.intraday.replay import time_of

BP = 0.0001

# Each tick is its seconds after the one before, its type, and its move in basis points.
STORIES = {
    "trades": [(0, "trade", 2), (50, "trade", -3)],
    "quote": [(0, "bid", 3), (5, "ask", -1)],
    "quote and trade": [(0, "trade", 4), (3, "bid", 2), (2, "ask", -2)],
    "lone bid": [(0, "bid", 5)],
    "jump": [(0, "trade", 70), (20, "trade", 75), (20, "trade", 72)],
    "jump of a quote": [(0, "bid", 72), (10, "ask", 68), (65, "trade", 70)],
    "repeated jump": [(0, "trade", 70), (0, "trade", 70)],
    "slow jump": [(0, "trade", -70), (70, "trade", -72)],
    "scattered jumps": [(0, "trade", 70), (10, "trade", 110), (10, "trade", 115)],
    "broken jump": [(0, "trade", 70), (10, "trade", 1), (10, "trade", 72)],
    "just a jump": [(0, "trade", 55)],
    "typing error": [(0, "trade", 3000), (10, "trade", 3001)],
}


def tick(draft, move, second, kind, ytm):
    """It gives a yield, a price or both, and now and then the two contradict each other."""
    noise, security = draft.dice.noise, move.security
    price = max(round(move.price(ytm), 4), 0.01)
    cells = [{"ytm": round(ytm * 100, 4)}, {"price": price}, {"ytm": round(ytm * 100, 4), "price": price}]
    cells = noise.choices([*cells, cells[2] | {"price": round(price * 1.3, 2)}], [12, 3, 3, 1])[0]
    if not move.has_yield:
        cells = {"price": price} if noise.random() < 0.85 else {"ytm": 4.5}
    row = {"date": move.day, "time": time_of(second), "id": security.id, "type": kind}
    return row | {"ytm": None, "price": None, "wash": noise.random() < 0.04} | cells


def tell(draft, move, second, story, ytm):
    rows = []
    for pause, kind, points in story:
        second += pause
        is_repeat = rows and not pause
        noisy = ytm + (points + draft.dice.noise.uniform(-0.5, 0.5)) * BP
        rows.append(dict(rows[-1]) if is_repeat else tick(draft, move, second, kind, noisy))
    return rows


def add_ticks(draft, replay, seconds):
    """`replay` is the day with no ticks, and `seconds` are its levels'. The market often moves before the first."""
    dice, rows = draft.dice, []
    market_move = dice.pick([0, 10, 10, 40, 40, -30]) * BP
    leaders = [replay.sources.benchmark, *replay.sources.members]
    spreads = {event["id"]: event.get("spread") or 0 for event in replay.events if event["date"] == replay.day}
    for id, tape in replay.tapes.items():
        move = tape.move
        if not move.closing_price or move.price(move.start) <= 0:
            continue
        ytm = move.start
        if id in leaders and dice.chance(80):
            ytm += market_move
            rows += tell(draft, move, seconds[0] - 10, [(0, "trade", 0)], ytm)
        elif id not in leaders and dice.chance(40):
            rows += tell(draft, move, seconds[0] + 7, STORIES["just a jump"], ytm)
        for name in dice.some(STORIES, 0, 2):
            rows += tell(draft, move, dice.pick(seconds[:-1]) + dice.pick([0, 1, 17, 38]), STORIES[name], ytm)
        if spreads.get(id) and dice.chance(70):
            rows += tell(draft, move, seconds[-2] - 9, STORIES["quote and trade"], ytm + spreads[id])
        if move.has_yield and dice.chance(8):
            no_yield = {"ytm": dice.pick([round(ytm, 6), 0]), "price": None}
            rows.append(tick(draft, move, seconds[1] + 3, "trade", ytm) | no_yield)
    draft.add_rows("ticks", sorted(rows, key=lambda row: row["time"]))

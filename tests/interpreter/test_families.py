"""On simulated specs and markets, `members=True` gives each member what the interpreter gives it alone."""

from random import Random

from tests.interpreter import families
from tests.interpreter.comparison import Outcome, differences, figures_of, members_by_the_engine
from tests.interpreter.generators.cases import seeded_case
from tests.interpreter.index import Index
from tests.interpreter.test_against_engine import CASES, IS_LONG_RUN
from tests.interpreter.values import Refusal

SPLITS = {
    "by_sector": "sector",
    "by_rating": "rating",
    "by_term": "band(maturity, effective, [2W, 6M, 1Y, 3Y])",
    "by_score": "band(score, [2, 3])",
    "by_yield": "ytm > cd",
    "by_tenure": "held",
}


def split_cases():
    first_seed = Random().randrange(10**9) if IS_LONG_RUN else 0
    for seed in range(first_seed, first_seed + CASES // 12):
        case, random = seeded_case(seed), Random(seed)
        split = dict(random.sample(sorted(SPLITS.items()), random.choice([1, 2])))
        chosen = [entry for name, entry in case.spec.get("baskets", {}).items() if name in ("bonds", "others")]
        if chosen := [entry for entry in chosen if "table" not in entry]:
            for entry in chosen[: random.choice([1, 2])]:
                entry["split"] = dict(split)
            yield seed, case, list(split)


def by_the_interpreter(case, names):
    def index(member=None):
        return Index(case.spec, case.market, case.end, case.other_specs, member=member)

    figures, whole = {}, index()
    for labels in {(families.ALL,) * len(names), *families.members(whole)}:
        member = {name: label for name, label in zip(names, labels, strict=True) if label != families.ALL}
        figures |= {(*labels, *key): value for key, value in figures_of(index(member).levels(), {}).items()}
    return figures


def test_every_member_agrees(tmp_path):
    failures, compared, kinds = [], 0, set()
    for seed, case, names in split_cases():
        try:
            expected = Outcome(by_the_interpreter(case, names))
        except Refusal as refusal:
            expected = Outcome(refusal=str(refusal))
        found = members_by_the_engine(case, names, tmp_path / str(seed))
        compared, kinds = compared + bool(found.figures), kinds | found.features
        failures += [f"{tmp_path / str(seed)}, to {case.end}: {line}" for line in differences(found, expected)[:3]]
    assert not failures, "\n".join(failures)
    assert compared > CASES // 40
    assert "empty" in kinds

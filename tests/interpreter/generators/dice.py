"""The source of every choice in a case: hypothesis, or a seed."""

from random import Random

from hypothesis import strategies


class Dice:
    """`roll(sides)` gives a number from 0 to sides - 1. A roll of 0 is always the plainest choice."""

    def __init__(self, roll):
        self.roll = roll
        # Daily moves need no shrinking, and are too many to roll one by one.
        self.noise = Random(roll(10_000))

    def chance(self, percent):
        return self.roll(100) >= 100 - percent

    def between(self, low, high):
        return low + self.roll(high - low + 1)

    def pick(self, choices):
        return choices[self.roll(len(choices))]

    def some(self, choices, fewest, most):
        left = list(choices)
        return [left.pop(self.roll(len(left))) for _ in range(min(self.between(fewest, most), len(left)))]


def seeded(make_case, seed):
    return make_case(Dice(Random(seed).randrange))


@strategies.composite
def drawn(draw, make_case):
    return make_case(Dice(lambda sides: draw(strategies.integers(0, sides - 1))))

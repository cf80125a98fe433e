"""Makes a failing case smaller, for as long as it still fails."""

from collections.abc import Callable, Sequence
from random import Random

HIGHEST = 0.999


class Draws(Random):
    """Gives the numbers of a list, and then those of `rest`. It notes all that it gave."""

    def __init__(self, given: Sequence[float] = (), rest: Random | None = None) -> None:
        super().__init__()
        self.given, self.rest, self.made = given, rest, []

    def random(self) -> float:
        if len(self.made) < len(self.given):
            self.made.append(self.given[len(self.made)])
        else:
            self.made.append(self.rest.random() if self.rest else HIGHEST)
        return self.made[-1]


def fewest(items: list, fails: Callable[[list], bool]) -> list:
    """Leave out runs of items, long ones first."""
    length = max(len(items) // 2, 1)
    while length > 0:
        start = 0
        while start < len(items):
            rest = items[:start] + items[start + length :]
            if fails(rest):
                items = rest
            else:
                start += length
        length //= 2
    return items


def shortest(
    generate: Callable[[Random], str], draws: list[float], fails: Callable[[str], bool]
) -> str:
    """Change and drop the draws that a text was generated from, while that shortens it."""
    text = generate(Draws(draws))
    chance = Random(0)
    improved = True
    while improved:
        improved = False
        for at in range(len(draws)):
            changes = [[value] for value in (0.0, HIGHEST, chance.random(), chance.random())]
            # A simpler choice makes fewer draws, and the later ones have to move up.
            for change, dropped in ((c, n) for c in [*changes, []] for n in (1, 2, 3, 5, 9)):
                trial = Draws(draws[:at] + change + draws[at + dropped :])
                shorter = generate(trial)
                if len(shorter) < len(text) and fails(shorter):
                    text, draws, improved = shorter, trial.made, True
    return text

"""A theorem of `published` at one N and one value of its parameters, as an ordinary problem.

`iterate` is a Python loop here, and the worst case comes from the solver. So nothing of the search,
of its statement or of the verifier's rule is used.
"""

import math
from fractions import Fraction

import pep
from pep.model import Outcomes, Scalar, terms


class Loop:
    """What `pep.Problem.iterate` returns, from the states 0 to N."""

    def __init__(self, problem, states):
        self.problem, self.states, self.last = problem, states, states[-1]

    def _terms(self, term, first=True, last=False):
        steps = range(not first, len(self.states) - (not last))
        return [term(Fraction(k), *self.states[k]) for k in steps]

    def sum(self, term, **ends):
        return sum(self._terms(term, **ends))

    def mean(self, term, **ends):
        points = self._terms(term, **ends)
        return sum(points) / len(points)

    def min(self, term, **ends):
        least = self.problem.scalar()
        for each in self._terms(term, **ends):
            self.problem.assume(least <= each)
        return least


class Plain:
    """Stands in for a `pep.Problem`. The parameters are at `shares` of their ranges, in turn.

    A random method is stated once for each path of its draws, on the same functions and points.
    """

    def __init__(self, N, shares):
        self.problem, self.N, self.shares = pep.Problem(), Fraction(N), shares
        self.made, self.calls, self.drawn = [], 0, 0
        self.path, self.chance, self.others = (), 1, []

    def __getattr__(self, name):
        def once(*arguments, **options):
            if self.calls == len(self.made):
                self.made.append(getattr(self.problem, name)(*arguments, **options))
            self.calls += 1
            return self.made[self.calls - 1]

        return once

    def parameter(self, name, low, high):
        share, self.drawn = self.shares[self.drawn % len(self.shares)], self.drawn + 1
        return low + (2 * share if high == math.inf else share * (high - low))

    def iterate(self, step, *start):
        states, path = [tuple(Fraction(x) if isinstance(x, int) else x for x in start)], ()
        for k in range(int(self.N)):
            after = step(Fraction(k), *states[-1])
            if isinstance(after, Outcomes):
                if len(path) >= len(self.path):
                    self.others += [(*path, n) for n in range(1, len(after.states))]
                n = self.path[len(path)] if len(path) < len(self.path) else 0
                after, self.chance = after.states[n], self.chance * after.weights[n]
                path = (*path, n)
            states.append(tuple(after) if isinstance(after, tuple | list) else (after,))
        return Loop(self.problem, states)

    def sides(self, state):
        """The expectations of the two sides of a claim."""
        left, right, self.others = 0, 0, [()]
        while self.others:
            self.path, self.chance, self.calls, self.drawn = self.others.pop(), 1, 0, 0
            a, b = state(self)
            left, right = left + self.chance * a, right + self.chance * b
        return left, right


def worst_ratio(state, N, shares):
    """The largest left side over the right, which is fixed at 1 above its constant term."""
    plain = Plain(N, shares)
    left, right = plain.sides(state)
    level = right
    if isinstance(right, Scalar):
        level = terms(right).constant + 1
        plain.problem.assume(right <= level)
    return plain.problem.maximize(left).value / float(level)

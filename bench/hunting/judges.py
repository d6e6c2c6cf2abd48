"""One case of the hunt: what is drawn for a seed, and what each judge says of pep's answers."""

import math
import re
import signal
import tempfile
import traceback
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

import pep
import worstcase
from hunting import concrete, dense, own, scales
from hunting.draw import Draw
from hunting.fixed_step import fixed_step
from hunting.models import model
from hunting.rewrites import RENAMING, rewritten
from hunting.script import HEADER

PROMISE = 1e-6
"""The relative accuracy of a value that is called optimal."""
ZERO = 1e-7
"""Its absolute accuracy in a drawn model, whose numbers are near 1 and whose value may be 0."""
DENSE_ACCURACY = 1e-4
"""Within this of 1 + |value|, the dense program agrees."""
DENSE_MARGIN = 100
"""Without an interior, a point that misses by ε can gain a multiple of √ε: up to this one."""
BEYOND = 100
"""By concavity, multipliers also bound the value at solutions that are this many times larger."""
GROWING = 0.01
"""A value that grows by this share of 1 + |value| with the size of a solution looks unbounded."""
FIXED_STEP = 20
"""One seed in so many is a call of `pep.solve`."""
FIXED_STEP_TIME = 20
"""It may take this many times as long as a general model, for high precision on long methods."""
PICOS_STEPS = 7
"""PICOS takes a minute on the long fixed-step methods, so it judges those up to this length."""
SCALES = 10**6
"""From this seed on, a case has numbers of very different sizes."""
STRETCHED = 0.25
"""The share of those that are models of the whole language, with one limit scaled."""
SCALES_TIME = 2
"""They may take this many times as long as a general model, for up to 40 steps."""
BOUND = 1e-12
"""A value that is called proved may fall short of a run by this share, which a script's own
arithmetic in doubles may change the model by."""
DECIDED = ("optimal", "unbounded", "infeasible")


@dataclass(frozen=True)
class Options:
    certify: float = 0.25
    """The share of the general models that are certified."""
    seconds: float = 1
    """The CPU time for a general model."""
    without: tuple[str, ...] = ()
    """Rewrites to leave out."""


@dataclass
class Report:
    seed: int
    scripts: list[str] = field(default_factory=list)
    verdicts: list[tuple[str, str, str]] = field(default_factory=list)
    """The judge, its verdict, and the numbers behind it."""

    def add(self, judge, verdict, detail=""):
        self.verdicts.append((judge, verdict, detail))

    def answer(self, name, result):
        """Note a result's status, and whether a value that is optimal is proved."""
        self.add(name, str(result.status), repr(result))
        if result.status == "optimal" and hasattr(result, "proved"):
            self.add("optimal value", "proved" if result.proved else "not proved", result.message)

    @property
    def faults(self):
        return [entry for entry in self.verdicts if entry[1] in ("WRONG", "CRASH")]


@dataclass(frozen=True)
class Claim:
    """An interval in which pep says that the value of the program lies."""

    low: float = -math.inf
    high: float = math.inf

    @staticmethod
    def of(result, factor=1, zero=ZERO):
        if result.status not in DECIDED:
            return Claim()
        value = result.value / float(factor)
        slack = PROMISE * abs(value) + zero if math.isfinite(value) else 0
        return Claim(value - slack, value + slack)

    @staticmethod
    def relative(result):
        """With no absolute accuracy but the one that a value of zero comes with."""
        is_zero = result.status == "optimal" and abs(result.value) <= 2 * result.error
        claim = Claim.of(result, zero=result.error if is_zero else 0)
        if result.status == "optimal" and getattr(result, "proved", False):
            return Claim(claim.low, min(claim.high, result.value + BOUND * abs(result.value)))
        return claim

    @staticmethod
    def proved(certificate, factor=1):
        ends = [(certificate.lower, -math.inf), (certificate.upper, math.inf)]
        low, high = (absent if end is None else float(end) for end, absent in ends)
        return Claim(*sorted([low / float(factor), high / float(factor)]))

    def __and__(self, other):
        return Claim(max(self.low, other.low), min(self.high, other.high))

    @property
    def empty(self):
        return self.low > self.high

    def __str__(self):
        return f"[{self.low:.9g}, {self.high:.9g}]"


class OutOfTime(BaseException):
    """Not an Exception, so that no handler in pep takes it for a failure of its own."""


@contextmanager
def _limit(seconds):
    def stop(*_):
        raise OutOfTime

    previous = signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)


def is_fixed_step(seed):
    return seed < SCALES and (seed + 1) % FIXED_STEP == 0


def judged(seed, options):
    report = Report(seed)
    try:
        if seed >= SCALES:
            with _limit(SCALES_TIME * options.seconds):
                draw = Draw(seed)
                (_stretched if draw.chance(STRETCHED) else _known)(report, draw)
        elif is_fixed_step(seed):
            with _limit(FIXED_STEP_TIME * options.seconds):
                _fixed_step(report, Draw(seed))
        else:
            with _limit(options.seconds):
                _general(report, Draw(seed), options)
    except OutOfTime:
        report.add("case", "out of time")
    except Exception:
        report.add("case", "CRASH", traceback.format_exc(limit=-3))
    return report


def _general(report, draw, options):
    drawn = model(draw)
    other, names = rewritten(drawn, draw, options.without)
    report.scripts += [str(drawn), f"# Rewritten by {', '.join(names)}\n{other}"]
    models, results, claims = (drawn, other), [], []
    for judge, script in zip(("model", "rewritten model"), models, strict=True):
        results.append(script.run(pep, own))
        claims.append(Claim.of(results[-1], script.factor))
        report.answer(judge, results[-1])

    k = draw.randrange(2)
    if draw.chance(options.certify) and results[k].status == "optimal":
        # Whether this class is tight depends on the worst case, which a lower side has exactly.
        tight = results[k].tight or "QuadraticUpperBound" in drawn.body
        _, claims[k] = _certified(report, results[k], claims[k], models[k].factor, tight)

    same_program = not ("by name" in drawn.traits and RENAMING.intersection(names))
    verdict = _agreement(*claims)
    if verdict == "WRONG" and not same_program and not results[claims[1].low > claims[0].low].tight:
        verdict = "the larger is only a bound"
    report.add("rewrite", verdict, f"{claims[0]} and {claims[1]}")

    answer = dense.solve(drawn)
    claim = claims[1] if same_program and claims[0] == Claim() else claims[0]
    verdict = against_dense(claim, answer)
    # The dense program does not know that tied points share a gradient, or are both minimisers.
    tied = "by name" in drawn.traits and re.search(r"sqnorm.* == 0\)", drawn.body)
    if verdict == "WRONG" and tied and answer.value > claim.high:
        verdict = "undecided"
    report.add("dense program", verdict, f"{claim} and {answer}")

    best, bound = concrete.best_run(drawn, report.seed), min(claim.high for claim in claims)
    report.add("concrete runs", against_run(bound, best), f"{best:.9g} for the bound {bound:.9g}")


def _agreement(first, second):
    if (first & second).empty:
        return "WRONG"
    return "undecided" if Claim() in (first, second) else "agrees"


def against_dense(claim, answer):
    """Clarabel contradicts pep only by a nearly feasible point, or by multipliers."""
    if claim == Claim() or answer.status == "failed":
        return "undecided"
    if answer.status == "infeasible":
        return "agrees" if claim.high == -math.inf else "WRONG"
    size = 1 + abs(answer.value)
    accuracy = DENSE_ACCURACY * size
    if answer.value - accuracy - DENSE_MARGIN * size * math.sqrt(answer.violation) > claim.high:
        return "WRONG" if claim.high > -math.inf or answer.violation < ZERO else "undecided"
    flat = answer.growth < accuracy and answer.bound < answer.value + GROWING * size
    if flat and answer.bound + accuracy + BEYOND * answer.growth < claim.low:
        return "WRONG"
    if claim.low == math.inf:
        return "agrees" if answer.growth > GROWING * size else "undecided"
    return (
        "agrees" if claim.low - accuracy <= answer.value <= claim.high + accuracy else "undecided"
    )


def against_run(bound, best):
    if best == -math.inf or bound == math.inf:
        return "no run or no bound"
    if best > bound + ZERO * (1 + abs(best)):
        return "WRONG"
    return "within 10 % of the bound" if best >= bound - abs(bound) / 10 - 2 * ZERO else "lower"


def _certified(report, result, claim, factor=1, tight=True):
    """The certificate, and the claim narrowed by it."""
    certificate = result.certify()
    judge = "fixed-step certificate" if result.setting else "certificate"
    proved = Claim.proved(certificate, factor)
    # The side that a worst case attains is the upper one of a minimum.
    attained, bound = (certificate.lower, certificate.upper)[:: 1 if factor > 0 else -1]
    detail = f"{proved} for {claim} {dict(certificate.reasons)}"
    if (proved & claim).empty:
        report.add(judge, "WRONG", detail)
        return certificate, claim
    if attained is not None and not tight:
        report.add(judge, "WRONG", f"a lower side, though not tight: {detail}")
    elif (attained, bound) != (None, None) and not _survives_saving(certificate):
        report.add(judge, "WRONG", f"the saved file does not verify: {detail}")
    elif bound is None:
        report.add(judge, "no bound", detail)
    elif attained is None:
        report.add(judge, "bound only" if result.tight else "bound only, not tight", detail)
    else:
        narrow = (
            certificate.width <= PROMISE
            or proved.high - proved.low <= claim.high - claim.low < math.inf
        )
        report.add(judge, "both sides" if narrow else "wide", detail)
    return certificate, Claim(claim.low, min(claim.high, proved.high))


def _survives_saving(certificate):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "certificate.json")
        certificate.save(path)
        verdict = pep.verify(path)
    return verdict and (verdict.lower, verdict.upper) == (certificate.lower, certificate.upper)


def _fixed_step(report, draw):
    call, N = fixed_step(draw)
    report.scripts.append(f"{HEADER}\nresult = {call}\nprint(result)")

    def solved(call):
        result = eval(call, {"pep": pep, "Fraction": Fraction})
        return result, Claim.of(result, zero=result.error if result.status == "optimal" else 0)

    result, claim = solved(call)
    report.answer("fixed-step method", result)
    if N <= PICOS_STEPS:
        _, reference = solved(f"{call[:-1]}, solver='picos')")
        report.add("PICOS", _agreement(claim, reference), f"{claim} and {reference}")
    if result.status in ("unbounded", "infeasible"):
        return
    certificate, _ = _certified(report, result, claim)
    if result.status == "optimal":
        report.add("replay", _replayed(result, certificate, claim))


def _replayed(result, certificate, claim):
    run = worstcase.replay(result)
    # Against a proved upper bound, a run in doubles that ends higher shows its own rounding.
    if certificate.upper is None and run.value > claim.high * (1 + PROMISE):
        return "WRONG"
    if run.reached:
        return "reaches the bound"
    exact = (
        certificate.lower is not None and worstcase.replay(certificate).value >= certificate.lower
    )
    return "reaches it in exact arithmetic" if exact else "falls short"


def _known(report, draw):
    family, case = scales.known(draw)
    report.scripts.append(str(case))
    names = {"pep": pep, "sqnorm": pep.sqnorm, "Fraction": Fraction}
    exec(case.body, names)
    report.answer("model with scales", names["result"])
    claim, truth = Claim.relative(names["result"]), Claim(float(case.low), float(case.high))
    report.add(family, against_known(claim, truth), f"{claim}, but it is in {truth}")


def against_known(claim, truth):
    if claim.high < truth.low - BOUND * _size(truth.low):
        return "WRONG"
    if claim.low > truth.high + BOUND * _size(truth.high):
        return "WRONG"
    if claim == Claim():
        return "undecided"
    return "zero within its error" if claim.low < 0 < claim.high and truth.low else "agrees"


def _size(value):
    return abs(value) if math.isfinite(value) else 0


def _stretched(report, draw):
    drawn, other, factor = scales.stretched(draw)
    report.scripts += [str(drawn), f"# With the square of one limit times {factor:g}\n{other}"]
    results = [script.run(pep, own) for script in (drawn, other)]
    report.answer("model before scaling", results[0])
    report.answer("model with scales", results[1])
    first, claim = map(Claim.relative, results)
    truth = scaled(first, factor)
    verdict = against_known(claim, truth)
    verdict = "undecided" if verdict != "WRONG" and first == Claim() else verdict
    report.add("one limit scaled", verdict, f"{claim}, but {first} puts it in {truth}")


def scaled(claim, factor):
    """What follows for a model with one limit scaled. It is feasible: all vectors may be zero."""
    high = max(factor, 1) * claim.high if factor < math.inf else math.inf
    return Claim(min(factor, 1) * max(claim.low, 0), high)

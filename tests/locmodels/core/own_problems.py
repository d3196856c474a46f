"""Problems such as a plugin might define: one that is maximised, and two with details."""

from itertools import combinations

import locmodels as lm
from locmodels.core.details import LazyDetails
from locmodels.extension import Assessment, Command, Kind


class Harvest(lm.Problem[tuple]):
    """Choose at most `p` fields, for the greatest total yield."""

    kind, sense, counted = "harvest", "max", "p"

    def __init__(self, yields, p):
        self.freeze(yields=tuple(map(float, yields)), p=p)

    def evaluate(self, x):
        return sum(self.yields[int(field)] for field in x)

    def assess(self, x):
        if len(x) > self.p:
            raise lm.InputError("too many fields")
        return Assessment(tuple(x), float(self.evaluate(x)), details=self.details(x))

    def details(self, x):
        return {}

    def any_point(self):
        return (0,)


class Surveyed(Harvest):
    """Its details are a field that every Solution has, and two names of its own."""

    kind = "surveyed"

    def details(self, x):
        left = [field for field in range(len(self.yields)) if field not in x]
        return {"critical": x[:1], "left_out": left, "yields": {f: self.yields[f] for f in x}}


class LazilySurveyed(Surveyed):
    kind, surveys = "lazily-surveyed", []

    def details(self, x):
        def survey():  # a local function, which no pickle can hold
            self.surveys.append(x)
            return Surveyed.details(self, x)

        return LazyDetails(["critical", "left_out", "yields"], survey)


def exact(problem, settings):
    plans = combinations(range(len(problem.yields)), problem.p)
    best = max(plans, key=problem.evaluate)
    return lm.Answer(best, problem.evaluate(best))


def first_fields(problem):
    return tuple(range(problem.p))


def unproved(problem, settings):
    return lm.Answer(first_fields(problem), discretised=True)


def loose(problem, settings):
    return lm.Answer(first_fields(problem), sum(problem.yields), discretised=True)


def boastful(problem, settings):
    """It claims that its point is optimal, which only a better point can refute."""
    return lm.Answer(first_fields(problem), problem.evaluate(first_fields(problem)))


def contradictory(problem, settings):
    return lm.Answer(first_fields(problem), problem.evaluate(first_fields(problem)) - 1)


def slow(problem, settings):
    return lm.Answer(None, timed_out=True) if not settings.seconds_left() else exact(problem, None)


def add_arguments(parser):
    parser.add_argument("--yields", type=float, nargs="+")
    parser.add_argument("-p", type=int)


def register():
    """Use it under the fixture `clean_registry`."""
    runs = exact, unproved, loose, boastful, contradictory, slow
    for problem in (Harvest, Surveyed, LazilySurveyed):
        methods = [lm.Method(run.__name__, problem, run) for run in runs if problem is Harvest]
        command = Command(
            add_arguments, lambda given, make=problem: make(given.yields, given.p), trades_off=True
        )
        lm.register(Kind(problem, methods, fields=("yields", "p"), command=command))


YIELDS = 2, 1, 7, 4
HARVEST = Harvest(YIELDS, p=2)  # the best is 11, and the first two fields give 3

"""An outsider's siting models, from public names only: the command, files, reports and pictures."""

import json
import math
from argparse import ArgumentTypeError
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import locmodels as lm
from locmodels.extension import Assessment, Kind, SiteOption, SitingModel, siting_kind

pytestmark = pytest.mark.usefixtures("clean_registry")

TABLE = [[1, 5, 8], [4, 2, 6], [9, 3, 1]]
WIDE = "village,A,B,C\nu,1,5,8\nv,4,2,6\nw,9,3,1\n"
PEOPLE, PRICES = {"u": 10, "v": 1, "w": 2}, {"A": 7, "B": 30, "C": 4}


def enumeration(problem, settings):
    counts = range(min(problem.p, len(problem.candidates)) + 1)
    plans = [
        problem.named(np.array(c, int)) for k in counts for c in combinations(problem.candidates, k)
    ]
    best = (min if problem.sense == "min" else max)(plans, key=problem.evaluate)
    return lm.Answer(best, problem.evaluate(best))


def register(*models):
    for model in models:
        lm.register(siting_kind(model, [lm.Method("enumeration", model, enumeration)]))


class Centdian(SitingModel):
    kind, summary = "test-centdian", "50% total, 50% worst"
    options = (SiteOption("blend", "the worst distance's share"), SiteOption("top_k", "count", int))

    def __init__(self, distances, p, blend, *, top_k=1, weights=None, existing=()):
        super().__init__(distances, p=p, weights=weights, existing=existing)
        self.freeze(blend=blend, top_k=top_k)

    def objective(self, distances, chosen):
        worst = np.sort(distances)[-self.top_k :].sum()
        return self.blend * worst + (1 - self.blend) * (self.demand_weights @ distances)


class Charged(SitingModel):
    """It has no `p`, and both weights and prices."""

    kind = "charged"

    def __init__(self, distances, prices, *, weights=None, existing=()):
        super().__init__(distances, prices=prices, weights=weights, existing=existing)

    def objective(self, distances, chosen):
        return self.prices[chosen].sum() + self.demand_weights @ distances


class Bounded(SitingModel):
    """A median in which everyone must be within the radius."""

    kind = "bounded"

    def __init__(self, distances, p, radius, *, existing=()):
        super().__init__(distances, p=p, radius=radius, existing=existing)

    def objective(self, distances, chosen):
        return distances.sum()


class Profit(SitingModel):
    kind, sense, options = "profit", "max", (SiteOption("fare", "what a customer pays"),)

    def __init__(self, distances, p, *, fare=10.0, existing=()):
        super().__init__(distances, p=p, existing=existing)
        self.freeze(fare=fare)

    def objective(self, distances, chosen):
        return (self.fare - distances).sum()


class Loss(Profit):
    """The same, minimised, so that its objective is negative."""

    kind, sense = "loss", "min"

    def objective(self, distances, chosen):
        return -super().objective(distances, chosen)


class Plain(SitingModel):
    """It keeps the constructor of the base class."""

    kind = "plain"

    def objective(self, distances, chosen):
        return self.prices[chosen].sum() + self.demand_weights @ distances**2


def with_value(kind, *options):
    """A median with further arguments, which do not change its objective."""

    def init(self, distances, p, *, level=math.inf, tol=0, seed=0, existing=()):
        SitingModel.__init__(self, distances, p=p, existing=existing)
        self.freeze(level=level, tol=tol, seed=seed)

    members = {"kind": kind, "options": options, "__init__": init, "objective": Bounded.objective}
    return type(SitingModel)(kind.title(), (SitingModel,), members)


@pytest.fixture
def site(cli):
    register(Centdian, Charged, Bounded, Profit, Loss, Plain)

    def run(words, main=WIDE, **files):
        for name, text in {"main": main, **files}.items():
            Path(f"{name}.csv").write_text(text)
        model, *options = words.split()
        status, out, err = cli("site", model, "main.csv", *options, "--json")
        assert status in (0, 2)
        return (json.loads(out) if status == 0 else None), err

    return run


@pytest.fixture
def site_help(cli, capsys):
    def run():
        with pytest.raises(SystemExit):
            cli("site", "--help")
        return " ".join(capsys.readouterr().out.split())

    return run


@pytest.mark.parametrize(
    ("words", "x", "objective"),
    [
        ("test-centdian --blend 0.5", ["B"], 7.5),
        ("test-centdian --blend 1 --top-k 2", ["B"], 8),
        ("test-centdian --blend 1 --existing A", ["B"], 3),
        ("bounded --radius 5", ["B"], 10),
        ("bounded --radius 3 -p 2", ["A", "B"], 6),
        ("profit", ["B"], 20),
        ("profit --fare -1", ["B"], -13),
        ("loss --fare 20", ["B"], -50),
        ("plain", ["A", "B", "C"], 9),
        ("plain -p 1 --radius 5", ["B"], 39),
        ("charged --weight none", ["A", "B", "C"], 7),
    ],
)
def test_the_command_solves_it(site, words, x, objective):
    found, _ = site(words)
    assert (found["objective"], found["bound"], found["status"]) == (
        objective,
        objective,
        "optimal",
    )
    assert found["x"] == x


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("test-centdian", "test-centdian needs --blend"),
        ("test-centdian --blend much", "--blend cannot take the value 'much'"),
        ("test-centdian --blend 1 --top-k 1.5", "--top-k cannot take the value '1.5'"),
        ("median --blend 1", "median takes no --blend; that is for test-centdian"),
        ("median --blend none", "median takes no --blend"),
        ("bounded --radius 5 --fare 3", "bounded takes no --fare; that is for profit or loss"),
        ("profit --weight people", "profit takes no --weight"),
        ("charged -p 2", "charged takes no -p"),
        ("charged --tradeoff", "a Charged has no number of units to vary"),
        ("bounded", "bounded needs --radius"),
        ("bounded --radius 3", "p = 1 new sites cannot reach all demand within 3"),
        ("bounded --radius 1.5 -p 3", "no site is within 1.5 of customer 'v'"),
    ],
)
def test_a_mistake_is_named(site, words, message):
    found, err = site(words)
    assert found is None
    assert message in err


def test_models_that_share_an_option_keep_their_own_type_and_help(site, site_help):
    register(
        with_value("whole", SiteOption("level", "a count", int)),
        with_value("switch", SiteOption("level", "on or off", bool)),
    )
    assert "for whole: a count; for switch: on or off" in (text := site_help())
    assert "test-centdian: 50% total, 50% worst" in text
    for words, level in (("whole 3", 3), ("switch false", False), ("switch True", True)):
        site(words.replace(" ", " --save p.json --level "))
        assert repr(lm.load("p.json").level) == repr(level)
    assert "give true or false" in site("switch --level 3")[1]


def test_a_type_may_refuse_a_value_in_its_own_way(site):
    def even(text):
        raise ArgumentTypeError("it must be even")

    register(
        with_value("even", SiteOption("level", "", even)),
        with_value("ratio", SiteOption("level", "", Fraction)),
    )
    assert "--level cannot take the value '3': it must be even" in site("even --level 3")[1]
    assert "--level cannot take the value '1/0'" in site("ratio --level 1/0")[1]


@pytest.mark.parametrize("name", ["tol", "seed"])
def test_a_model_whose_option_clashes_is_left_out_entirely(site, site_help, name):
    register(with_value("clash", SiteOption("level", "first"), SiteOption(name, "second")))
    found, err = site("median --seed 1 --tol 1e-9")
    assert found["objective"] == 10
    assert f"Clash gets no command, because the option --{name} is taken" in err
    assert "clash" not in (text := site_help())
    assert "--level" not in text


def test_no_option_of_the_command_can_be_taken_over(site, site_help):
    flags = {word for word in site_help().split() if word.startswith("--")}
    flags = {flag.rstrip(",;.:") for flag in flags} - {"--blend", "--top-k", "--fare"}
    # A model may share these, so that one which had such an option before them keeps its command.
    flags -= {"--budget", "--current", "--moves", "--within", "--share", "--demand-column"}
    flags -= {"--busy", "--per-site"}
    model = with_value("clash")
    register(model)
    for flag in flags:
        model.options = (SiteOption(flag[2:], ""),)
        assert f"the option {flag} is taken" in site("median")[1]


def test_a_model_whose_name_is_taken_is_left_out(site):
    register(with_value("median"))
    found, err = site("median")
    assert found["method"] == "specialized"
    assert "'site median' is taken" in err


def test_an_option_must_be_an_argument():
    with pytest.raises(lm.InputError, match="SiteOption 'levle', but its constructor has no such"):
        siting_kind(with_value("typo", SiteOption("levle", "")))


LONG = "customer,site,distance,population,price\n" + "".join(
    f"{customer},{name},{distance},{PEOPLE[customer]},{PRICES[name]}\n"
    for customer, row in zip(PEOPLE, TABLE, strict=True)
    for name, distance in zip(PRICES, row, strict=True)
)
DEMAND, PLOTS = "name,population\nw,2\nv,1\nu,10\n", "name,price\nC,4\nA,7\nB,30\n"
WEIGHTED = "village,population,A,B,C\nu,10,1,5,8\nv,1,4,2,6\nw,2,9,3,1\n"


@pytest.mark.parametrize(
    ("options", "main"),
    [
        ("", LONG),
        ("--weight population --price price", LONG),
        ("--candidates plots.csv", WEIGHTED),
        ("--demand people.csv --candidates plots.csv", WIDE),
    ],
    ids=["long", "long by name", "wide", "wide with lists"],
)
def test_weights_and_prices_are_read_together_from_tables(site, options, main):
    found, _ = site(f"charged {options} --save p.json", main, people=DEMAND, plots=PLOTS)
    assert (sorted(found["x"]), found["objective"]) == (["A", "C"], 27)
    problem = lm.load("p.json")
    assert dict(zip(problem.distances.customers, problem.weights, strict=True)) == PEOPLE
    assert dict(zip(problem.distances.sites, problem.prices, strict=True)) == PRICES
    assert {row["name"]: row["price"] for row in found["units"]} == {"A": 7, "C": 4}


def test_weights_and_prices_are_read_together_from_points(site):
    both = "name,x,y,population,price\nu,0,0,10,7\nv,300,400,1,900\nw,600,800,2,4\n"
    found, _ = site("charged", both)
    assert (found["x"], found["objective"]) == (["u", "w"], 511)
    people = "name,x,y,population\nu,0,0,10\nv,300,400,1\nw,600,800,2\n"
    plots = "name,x,y,price\nA,0,0,7\nB,600,800,5000\n"
    found, _ = site("charged --candidates plots.csv", people, plots=plots)
    assert (found["x"], found["objective"]) == (["A"], 2507)


def test_a_plan_that_leaves_someone_out_is_infinitely_bad():
    assert Bounded(TABLE, 2, 3).evaluate([0, 2]) == math.inf
    assert Profit(TABLE, 2).evaluate([]) == -math.inf
    with pytest.raises(lm.InputError, match="do not serve customer 1"):
        Bounded(TABLE, 2, 3).assess([0, 2])
    assert Bounded(TABLE, 2, 3).any_point() == (0, 1)


@pytest.mark.parametrize("model", [Profit, Loss])
def test_without_a_bound_a_plan_is_not_called_optimal(model):
    lm.register(siting_kind(model, [lm.Method("guess", model, lambda *_: lm.Answer([1]))]))
    found = lm.solve(model(TABLE, 1))
    assert (abs(found.objective), found.status) == (20, "approximate")
    assert found.bound == (math.inf if model is Profit else -math.inf)


@pytest.mark.parametrize(
    ("words", "objectives"),
    [
        ("profit -p 3", {"1": 20, "2": 24, "3": 26}),
        ("loss -p 3", {"1": -20, "2": -24, "3": -26}),
        ("bounded -p 3 --radius 3", {"2": 6, "3": 4}),
    ],
)
def test_a_trade_off(site, words, objectives):
    found, _ = site(f"{words} --tradeoff --report r.html --plot p.png")
    assert {count: row["objective"] for count, row in found["tradeoff"].items()} == objectives
    assert {row["status"] for row in found["tradeoff"].values()} == {"optimal"}
    assert "What each further unit buys" in Path("r.html").read_text()


def test_the_default_wording():
    register(Profit, Charged)
    plan = lm.plan(problem := Profit(TABLE, 2), lm.solve(problem), unit="km")
    assert plan.question == "Which of 3 sites should open, 2 at most?"
    assert plan.answer == "With 2 new sites, the objective is 24, and the mean distance is 2 km."
    plan = lm.plan(problem := Charged(TABLE, [7, 30, 4]), lm.solve(problem))
    assert plan.question == "Which of 3 sites should open?"


@pytest.mark.parametrize("words", ["profit -p 2", "loss", "charged", "bounded --radius 500 -p 2"])
@pytest.mark.parametrize(
    "main", [WIDE, "name,x,y\nu,0,0\nv,300,400\nw,600,800\n"], ids=["table", "map"]
)
def test_a_report_a_picture_and_a_table(site, words, main):
    found, _ = site(f"{words} --report r.html --plot p.svg --out plan.csv", main)
    page = Path("r.html").read_text()
    assert "Which of 3 sites should open" in page
    assert "Mean distance" in Path("p.svg").read_text()
    assert all(name in Path("plan.csv").read_text() for name in found["x"])


@pytest.mark.parametrize(
    "problem",
    [
        Centdian(TABLE, 1, 0.25, top_k=2, weights=[1, 0, 3], existing=[2]),
        Charged(TABLE, [7, 30, 4], weights=[10, 1, 2]),
        Bounded(lm.Distances.from_points({"a": (0, 0), "b": (300, 400)}), 1, 500),
        Profit(TABLE, 2, fare=-3),
        Plain(TABLE),
        Plain(TABLE, p=2, radius=3),
        with_value("endless")(TABLE, 1),
    ],
    ids=repr,
)
def test_saving_and_loading(problem, cli):
    register(type(problem))
    lm.save(problem, "p.json")
    loaded, found = lm.load("p.json"), lm.solve(problem)
    assert type(loaded) is type(problem)
    for name in set(problem.parameters()) - {"distances"}:
        assert np.array_equal(getattr(loaded, name), getattr(problem, name))
    again = json.loads(cli("run", "p.json", "--json")[1])
    assert (tuple(again["x"]), again["objective"]) == (found.x, found.objective)


def test_what_cannot_be_saved_is_refused(tmp_path):
    class Forgetful(Bounded):
        kind = "forgetful"

        def __init__(self, distances, limit, *, existing=()):
            super().__init__(distances, 1, limit, existing=existing)

    register(Forgetful, Profit)
    with pytest.raises(lm.InputError, match="does not keep its argument limit"):
        lm.save(Forgetful(TABLE, 5), tmp_path / "p.json")
    with pytest.raises(lm.InputError, match="fare = inf cannot be saved"):
        lm.save(Profit(TABLE, 1, fare=math.inf), tmp_path / "p.json")


def test_any_problem_may_save_a_field_of_distances(tmp_path):
    class Depot(lm.Problem):
        kind = "depot"

        def __init__(self, trips, rate):
            self.freeze(trips=trips, rate=rate)

        def evaluate(self, x):
            return self.rate * self.trips.to_array()[:, x].sum()

        def assess(self, x):
            return Assessment(x, self.evaluate(x))

        def any_point(self):
            return 0

    lm.register(Kind(Depot, [], fields=("trips", "rate")))
    trips = lm.Distances.from_points({"a": (0, 0), "b": (300, 400)}, {("plot", 1): (0, 400)})
    lm.save(Depot(trips, 2), tmp_path / "p.json")
    loaded = lm.load(tmp_path / "p.json")
    assert (loaded.trips.customers, loaded.trips.sites) == (trips.customers, trips.sites)
    assert loaded.evaluate(0) == 1400


class Gradual(SitingModel):
    kind, sense, serves_everyone = "test-gradual", "max", False

    def costs(self, distances, customers):
        return self.weights[customers] * np.clip(1 - distances / self.radius, 0, 1)

    def objective(self, distances, chosen):
        return self.costs(distances, self.with_demand).sum()


@pytest.mark.parametrize(("first", "objective"), [([1, 3], 0.75), ([math.inf] * 2, 0)])
def test_a_customer_who_need_not_be_served_may_be_out_of_reach(first, objective, tmp_path):
    register(Gradual)
    found = lm.solve(problem := Gradual([first, [math.inf] * 2], p=1, radius=4))
    assert (found.objective, found.status, found.assignment[1]) == (objective, "optimal", None)
    lm.plan(problem, found).report(tmp_path / "r.html")
    assert "nan" not in lm.plan(problem, found).answer


def test_the_title_of_the_picture_gives_the_objective():
    register(Profit)
    ax = lm.plot(problem := Profit(TABLE, 2), lm.solve(problem))
    assert ax.get_title().endswith("objective: 24 (optimal)")


def test_the_critical_customers_of_a_maximised_model_gain_least():
    for radius, critical in ((10, (2,)), (4, (1, 2))):
        assert Gradual(TABLE, radius=radius).assess([0]).details["critical"] == critical


def test_positions_may_be_any_iterable():
    problem = Plain({("u", "A"): 1, ("u", "B"): 2})
    assert [problem.named(each) for each in ((), [1], range(2))] == [(), ("B",), ("A", "B")]


@pytest.mark.parametrize(("model", "bound"), [(Profit, 0.0), (Loss, 0.0), (Profit, 19.0)])
def test_a_trivial_bound_that_a_plan_beats_proves_nothing(model, bound, monkeypatch):
    monkeypatch.setattr(model, "trivial_bound", bound)
    lm.register(siting_kind(model, [lm.Method("guess", model, lambda *_: lm.Answer([1]))]))
    with pytest.raises(lm.SolverError, match=r"trivial_bound is .*, but a plan has"):
        lm.solve(model(TABLE, 2))


@pytest.mark.parametrize("returned", [None, math.nan, np.ones(3)])
def test_an_objective_must_be_a_number(returned, monkeypatch):
    monkeypatch.setattr(Plain, "objective", lambda *_: returned)
    with pytest.raises(lm.InputError, match=r"Plain\.objective must return one number"):
        Plain(TABLE).evaluate([0])


def test_options_and_methods_must_be_lists():
    with pytest.raises(lm.InputError, match="methods of Plain must be a list"):
        siting_kind(Plain, lm.Method("enumeration", Plain, enumeration))
    model = with_value("bare")
    model.options = SiteOption("level", "")
    with pytest.raises(lm.InputError, match="options must be a list of SiteOption"):
        siting_kind(model)

"""What a siting model gets from its class alone: saving, a report, a picture and a command."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import TypeVar

from locmodels.core.kind import Kind
from locmodels.core.method import Method, Run
from locmodels.io.problem_file import decode, encode
from locmodels.problems.siting.base import SitingModel
from locmodels.problems.siting.restrictions import SHARED
from locmodels.problems.siting.wording import SiteOption
from locmodels.spatial.distances import Distances
from locmodels.spatial.roads.records import indices
from locmodels.support.aliases import Json, Rng
from locmodels.support.errors import InputError
from locmodels.support.lazy import Lazy

_M = TypeVar("_M", bound=SitingModel)


def siting_kind(
    model: type[_M],
    methods: Sequence[Method] = (),
    *,
    samples: Callable[[], Mapping[str, _M]] = dict,
    families: Sequence[Callable[[Rng, int], _M]] = (),
) -> Kind[_M]:
    """Declare a siting model, so that it is saved, drawn, reported and run as ours are.

    Parameters
    ----------
    model : type
        A subclass of `SitingModel`. Its constructor must take `distances` and `existing`, and it
        must keep each argument as an attribute of the same name.
    methods : sequence of Method
        The ways to solve it, with the preferred one first. Formulations may be among them.
    samples : callable
        Returns small problems by title, for `locmodels demo`.
    families : sequence of callable
        Functions `(rng, size)` that draw a problem, for `locmodels bench`.

    Returns
    -------
    Kind
        Pass it to `lm.register`, or name it in the entry-point group `locmodels.problems`.

    Examples
    --------
    >>> import locmodels as lm
    >>> siting_kind(lm.MaxCover).fields
    ('distances', 'radius', 'p', 'weights', 'existing', 'demand', 'split', 'site_restrictions')
    """
    if not (isinstance(model, type) and issubclass(model, SitingModel)):
        raise InputError(f"{model!r} must subclass locmodels.extension.SitingModel")
    if not {"distances", "existing"} <= set(model.parameters()):
        raise InputError(
            f"the constructor of {model.__name__} must name the arguments distances and existing"
        )
    if isinstance(methods, Method):
        raise InputError(
            f"the methods of {model.__name__} must be a list, even if there is only one"
        )
    for option in model.options:
        if not isinstance(option, SiteOption):
            raise InputError(f"{model.__name__}.options must be a list of SiteOption")
        if option.name not in model.parameters():
            raise InputError(
                f"{model.__name__} has a SiteOption {option.name!r}, but its constructor has no "
                "such argument"
            )
    return Kind(
        model,
        methods,
        fields=(*model.parameters(), "site_restrictions"),
        to_record=partial(_to_record, model),
        from_record=partial(_from_record, model),
        samples=samples,
        families=families,
        summary="choose among candidate sites: center, median, cover, fixed-charge and others",
        command="locmodels.problems.siting.command:COMMAND",
        command_name="site",
        picture="locmodels.problems.siting.picture:draw",
        account="locmodels.problems.siting.account:account",
    )


def specialized(
    model: type[SitingModel], run: Lazy[Run], options: tuple[str, ...] = (), limit: float = math.inf
) -> Method:
    """The specialised method of one of our models. `limit` is on customers times sites."""
    return Method(
        "specialized",
        model,
        run,
        options=options,
        size=lambda problem: math.prod(problem.distances.shape),
        size_unit="customers x sites",
        limit=limit,
    )


def _to_record(model: type[SitingModel], problem: SitingModel) -> dict[str, Json]:
    own, restrictions = {}, _restrictions_record(problem)
    for name, parameter in model.parameters().items():
        is_elsewhere = name in ("distances", "existing", *restrictions)
        if is_elsewhere or not problem.newer_keywords.get(name, True):
            continue
        if not hasattr(problem, name):
            raise InputError(
                f"a {model.__name__} cannot be saved, because it does not keep its argument {name} "
                f"as an attribute; call self.freeze({name}={name}) in its constructor"
            )
        value = getattr(problem, name)
        if name == "p" and not problem.limits_count:
            value = None if parameter.default is None or "budget" in restrictions else value
        if name == "share" and value is None is parameter.default:
            continue
        if isinstance(value, float) and not math.isfinite(value):
            if value != parameter.default:  # JSON has no such number, but a default needs no entry
                raise InputError(f"{name} = {value} cannot be saved; give a finite number")
        elif value is not None or parameter.default is not ...:  # `...` marks a limit left out
            own[name] = encode(value)
    return {
        "version": 3 if restrictions or any(problem.newer_keywords.values()) else 2,
        **own,
        **({"site_restrictions": restrictions} if restrictions else {}),
        "existing": [problem.distances.site_index[label] for label in problem.existing],
        "distances": problem.distances.to_record(),
    }


def _restrictions_record(problem: SitingModel) -> dict[str, Json]:
    given = problem.site_restrictions
    numbers = {name: getattr(given, name) for name in ("budget", "moves", "within", "share")}
    record = {name: value for name, value in numbers.items() if value is not None}
    if len(given.current) or given.moves is not None:
        record["current"] = given.current.tolist()
    if problem.is_priced and "prices" not in problem.parameters():
        record["prices"] = problem.prices.tolist()
    return record


def _from_record(
    model: Callable[..., _M], /, distances: dict[str, Json], existing: Json = (), **others: Json
) -> _M:
    found = Distances.from_record(distances)

    def labels(positions: Json, name: str) -> list[Hashable]:
        return [found.sites[j] for j in indices(positions, name, len(found.sites))]

    restrictions = others.pop("site_restrictions", {})
    if not isinstance(restrictions, dict) or restrictions.keys() - {*SHARED, "share"}:
        raise InputError(f"site_restrictions may hold only {', '.join(SHARED)} and share")
    if "current" in restrictions:
        restrictions["current"] = labels(restrictions["current"], "current")
    own = {name: decode(value) for name, value in others.items()} | restrictions
    return model(distances=found, existing=labels(existing, "existing"), **own)

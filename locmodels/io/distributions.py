"""Save SciPy distributions by name and parameters, so that loading one executes no code."""

import ast
from collections.abc import Sequence

import numpy as np

from locmodels.support import checks
from locmodels.support.aliases import Distribution, Json
from locmodels.support.errors import InputError

_OBJECTS = {
    "Normal": ("mu", "sigma"),
    "Uniform": ("a", "b"),
    "Binomial": ("n", "p"),
    "Logistic": (),
}


def encode(distribution: Distribution) -> dict[str, Json]:
    from scipy import stats

    from locmodels.algorithms.distributions.scipy_adapter import frozen_parameters

    if isinstance(distribution, stats.Mixture):
        return {
            "mixture": list(map(encode, distribution.components)),
            "weights": distribution.weights.tolist(),
        }
    for name, keys in _OBJECTS.items():
        if isinstance(distribution, getattr(stats, name, ())):
            return {
                "object": name,
                "parameters": {
                    key: np.asarray(getattr(distribution, key)).tolist() for key in keys
                },
            }
    if hasattr(distribution, "ppf"):
        family, given = frozen_parameters(distribution)
        parameters = {key: np.asarray(value).tolist() for key, value in given.items()}
        if hasattr(family, "xk"):
            return {
                "values": family.xk.tolist(),
                "probabilities": family.pk.tolist(),
                "parameters": parameters,
            }
        if type(family) is stats.rv_histogram:
            # SciPy offers no public way to get a histogram's data back.
            heights, edges = (np.asarray(part).tolist() for part in family._histogram)
            return {
                "edges": edges,
                "heights": heights,
                "density": family._density,
                "parameters": parameters,
            }
        if type(vars(stats).get(family.name)) is type(family):
            return {"family": family.name, "parameters": parameters}
    kind = type(getattr(distribution, "dist", distribution))
    raise InputError(
        f"cannot save the distribution {kind.__name__}: "
        "a problem file holds only those that scipy.stats knows by name, such as "
        "scipy.stats.gamma(2, scale=3)"
    )


def decode(record: dict[str, Json]) -> Distribution:
    from scipy import stats

    if "mixture" in record:
        return stats.Mixture(list(map(decode, record["mixture"])), weights=record["weights"])
    parameters = record["parameters"]
    if "object" in record:
        return _call(
            getattr(stats, checks.choice(record["object"], "distribution", _OBJECTS)),
            (),
            parameters,
        )
    if "values" in record:
        return _call(
            stats.rv_discrete(values=(record["values"], record["probabilities"])), (), parameters
        )
    if "edges" in record:
        data = np.array(record["heights"]), np.array(record["edges"])
        return _call(
            stats.rv_histogram(data, density=bool(record["density"]) or record["density"] is None),
            (),
            parameters,
        )
    return _call(_family(record["family"]), (), parameters)


def from_text(text: str) -> Distribution:
    """The distribution that "norm(10, 3)" or "expon(scale=2)" names."""
    try:
        call = ast.parse(" ".join(text.split())[:1000], mode="eval").body
        if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)):
            raise SyntaxError
        given = tuple(map(ast.literal_eval, call.args))
        named = {str(keyword.arg): ast.literal_eval(keyword.value) for keyword in call.keywords}
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        raise InputError(
            f"{text!r} is not a scipy.stats distribution such as norm(10, 3)"
        ) from None
    return _call(_family(call.func.id), given, named)


def _family(name: Json) -> Distribution:
    from scipy import stats

    family = vars(stats).get(name) if isinstance(name, str) else None
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        raise InputError(f"scipy.stats has no distribution named {name!r}")
    return family


def _call(family: Distribution, given: tuple[Json, ...], named: dict[str, Json]) -> Distribution:
    name = getattr(family, "name", None) or family.__name__

    def numeric(value: Json) -> Json:
        # Some shape parameters, such as the ends of a truncated normal, may be infinite.
        checks.array(
            np.clip(value, -1, 1) if isinstance(value, float) else value,
            f"a parameter of {name}",
            (0, 1),
        )
        return np.array(value) if isinstance(value, list) else value

    try:
        return family(*map(numeric, given), **{key: numeric(value) for key, value in named.items()})
    except TypeError as error:
        raise InputError(
            f"wrong parameters for {name}: {str(error).rpartition('() ')[2]}"
        ) from None


def or_numbers(words: Sequence[str]) -> float | list[float] | Distribution:
    """Parse command-line words as one number, a list of numbers, or a distribution."""
    try:
        numbers = list(map(float, words))
    except ValueError:
        return from_text(" ".join(words))
    return numbers if len(numbers) > 1 else numbers[0]

"""Old import paths keep working. Editors import a name from the module that defines it."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_CORE = "account comparison kind method problem registry solution solving tradeoffs"
_PROBLEMS = (
    "fleet.beats fleet.problem network.problem patrol.problem robust.adversary robust.policy "
    "robust.problem route.problem segments.problem"
)
MOVED = {
    **{f"locmodels.{name}": f"locmodels.core.{name}" for name in _CORE.split()},
    **{f"locmodels.{name}": f"locmodels.problems.{name}" for name in _PROBLEMS.split()},
    "locmodels.errors": "locmodels.support.errors",
    "locmodels.files.arguments": "locmodels.io.tables.arguments",
    "locmodels.files.problem_file": "locmodels.io.problem_file",
    "locmodels.network.readers": "locmodels.io.networks.readers",
    "locmodels.network.roads": "locmodels.spatial.roads.graph",
    "locmodels.numerics.frame": "locmodels.algorithms.numerics.frame",
    "locmodels.plans.plan": "locmodels.report.plan",
    "locmodels.plots": "locmodels.report.plotting",
    "locmodels.siting.distances": "locmodels.spatial.distances",
    "locmodels.siting.problem": "locmodels.problems.siting",
    "formulations.pyomo.block": "formulations.blocks.block",
    "formulations.pyomo.formulation": "formulations.blocks.formulation",
}
_OLD_PACKAGES = {name.rpartition(".")[0] for name in MOVED} - {"locmodels", "formulations.pyomo"}


class _Finder:
    """It is asked last, so only about modules that do not exist."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in MOVED and name not in _OLD_PACKAGES:
            return None
        return ModuleSpec(name, self, is_package=name in _OLD_PACKAGES)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        if name in MOVED:
            sys.modules[name] = import_module(MOVED[name])
        else:
            vars(module)["__getattr__"] = lambda child: submodule(name, child)


def submodule(package: str, name: str) -> ModuleType:
    """For a package's `__getattr__`, so that `locmodels.errors` needs no import of its own."""
    if (path := f"{package}.{name}") in MOVED or path in _OLD_PACKAGES:
        return import_module(path)
    raise AttributeError(f"module {package!r} has no attribute {name!r}")


def install() -> None:
    sys.meta_path.append(_Finder())

"""The `bench` command."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from locmodels import bench
from locmodels.bench.instances import families
from locmodels.bench.suite import built_in_suites
from locmodels.io import inputs
from locmodels.support import display
from locmodels.support.errors import InputError


def bench_command(options: Namespace) -> bool:
    """List, export or run a suite. Returns False if the runs disagree."""
    if options.list:
        rows = [[name, family.__doc__ or ""] for name, family in families().items()]
        print(display.text_table(rows, ["family", "what the size counts"]))
        print(f"\nbuilt-in suites: {', '.join(built_in_suites())}")
        return True
    given = {
        name: getattr(options, name)
        for name in ("repeats", "tol", "time_limit", "memory_limit", "threads")
    }
    given |= {"methods": options.method, "solvers": options.solver}
    with inputs.watching() as read:
        suite = _suite(options)
    suite = replace(suite, **{name: value for name, value in given.items() if value is not None})
    if folder := options.export or options.out:
        written = Path(folder, "optima.csv" if options.export else "report.html")
        if str(written) in read:
            raise InputError(f"will not overwrite {written}, which is part of the input")
    if options.export:
        table = bench.export(suite, options.export, jobs=options.jobs)
        print(f"wrote {table} and the models beside it")
        return True
    results = bench.run(suite, options.out, jobs=options.jobs, scheduler=options.scheduler)
    print(results)
    return not results.disagreements


def _suite(options: Namespace) -> bench.Suite:
    """A built-in or TOML suite if one is named alone, or else one made of families and files."""
    names = options.suite
    if bool(options.family) != bool(options.sizes):
        raise InputError("--family and --sizes go together")
    if not options.family and len(names) <= 1:
        name = names[0] if names else "quick"
        if (
            name in built_in_suites()
            or name.lower().endswith(".toml")
            or not (Path(name).exists() or Path(name).suffix)
        ):
            return bench.load_suite(name)
    instances = [
        each
        for name in options.family or ()
        for each in bench.family(name, options.sizes, options.seeds)
    ]
    return bench.Suite(
        "custom", [*instances, *(each for name in names for each in bench.from_path(name))]
    )

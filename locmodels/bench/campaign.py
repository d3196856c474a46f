"""Run a suite, or resume it, or export its models."""

import csv
import io
import json
import os
import pickle
import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import cloudpickle

from locmodels import InputError, Method
from locmodels.bench import report, statistics
from locmodels.bench.executors import Workers
from locmodels.bench.instances import Instance
from locmodels.bench.job import Job, key_of
from locmodels.bench.judging import disagreements, judged
from locmodels.bench.progress import counting
from locmodels.bench.store import Row, Store
from locmodels.bench.suite import Solver, Suite, load_suite
from locmodels.core import registry
from locmodels.io.atomic import write_text
from locmodels.io.writing import escape_formula
from locmodels.support import display
from locmodels.support.lazy import resolve

_REFERENCE_SECONDS = 60.0


@dataclass(frozen=True, repr=False)
class Results:
    """The result of `run`. It prints as a summary table, followed by any disagreements.

    Attributes
    ----------
    rows : list of dict
        One row for each run of the suite, whether it was made now or by an earlier call. Its keys
        are the columns of the results file, such as `instance`, `method`, `status` and `seconds`.
    path : Path
        The results file, which has one JSON object on each line.
    report : Path
        The HTML report.

    Examples
    --------
    >>> import tempfile
    >>> from locmodels import bench
    >>> suite = bench.Suite("tiny", bench.family("patrol-clusters", [10]), ["specialized"])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     results = bench.run(suite, folder)
    >>> results.disagreements, results.path.name, results.report.name
    ([], 'results.jsonl', 'report.html')
    """

    rows: list[Row]
    path: Path
    report: Path

    @property
    def disagreements(self) -> list[str]:
        """A sentence for each wrong run, and for each bound that another run's objective beats."""
        return disagreements(self.rows)

    def to_frame(self) -> display.DataFrame:
        """A pandas DataFrame with one row for each run."""
        return display.frame(self.rows)

    def __repr__(self) -> str:
        found = [f"DISAGREEMENT {display.printable(line)}" for line in self.disagreements]
        table = display.text_table(*statistics.summary_table(self.rows))
        files = f"results: {self.path}", f"report:  {self.report}"
        return "\n".join([table, "", *(found or ["No disagreements."]), *files])


def run(
    suite: Suite | str | os.PathLike[str] = "quick",
    out: str | os.PathLike[str] | None = None,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Results:
    """Run a benchmark suite, and write its results and its report.

    Each instance is first solved by its preferred method, to get a reference optimum against which
    the runs are judged. Every run happens in a worker process, under the suite's limits. Runs that
    the folder holds already are not repeated, so the same call resumes an interrupted campaign.

    Parameters
    ----------
    suite : Suite, str or path
        A Suite, the name of a built-in one ("quick" or "campaign"), or a TOML file.
    out : str or path, optional
        The folder for `results.jsonl`, `references.jsonl` and `report.html`. The default is
        `locmodels-bench-` followed by the suite's name.
    jobs : int
        How many runs to make at a time. Runs that share a core disturb each other's times.
    scheduler : str, optional
        The address of a Dask scheduler, to run on its cluster. This needs the `dask` extra.

    Returns
    -------
    Results
        The rows, and the paths of the files.

    Examples
    --------
    >>> import tempfile
    >>> from locmodels import bench
    >>> suite = bench.Suite("tiny", bench.family("patrol-clusters", [10, 20]), ["specialized"])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     results = bench.run(suite, folder)
    >>> [(row["size"], row["status"]) for row in results.rows]
    [(10, 'optimal'), (20, 'optimal')]
    """
    suite = suite if isinstance(suite, Suite) else load_suite(suite)
    folder = Path(f"locmodels-bench-{_file_name(suite.name)}" if out is None else out)
    _require_known_solvers(suite)
    planned = list(_plan(suite))
    if not planned:
        raise InputError("none of the methods applies to any of the instances")
    with closing(Workers(jobs, scheduler)) as workers, Store(folder / "results.jsonl") as store:
        references = _references(suite, folder, workers)
        rows = _complete(planned, store, references, workers, "runs")
        write_text(folder / "report.html", report.page(suite.name, rows))
    return Results(rows, store.path, folder / "report.html")


def export(
    suite: Suite | str | os.PathLike[str], out: str | os.PathLike[str], *, jobs: int = 1
) -> Path:
    """Write a suite's Pyomo formulations as MPS files, with a table of their optima.

    Parameters
    ----------
    suite : Suite, str or path
        A Suite, the name of a built-in one, or a TOML file.
    out : str or path
        The folder for the files.
    jobs : int
        How many of the optima to compute at a time.

    Returns
    -------
    Path
        The table `optima.csv`, with the columns file, instance, method, optimum, bound and status.

    Examples
    --------
    >>> import tempfile
    >>> from locmodels import bench
    >>> suite = bench.Suite("tiny", bench.family("segments-planar", [4]), ["pyomo:hull"])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     table = bench.export(suite, folder)
    ...     [path.name for path in table.parent.glob("*.mps")]
    ['001-segments-planar-4-s0-pyomo_hull.mps']
    """
    suite = suite if isinstance(suite, Suite) else load_suite(suite)
    folder, table = Path(out), io.StringIO()
    with closing(Workers(jobs, None)) as workers:
        references = _references(suite, folder, workers)
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(["file", "instance", "method", "optimum", "bound", "status"])
    for number, instance in enumerate(suite.instances, 1):
        known = references[instance.name]
        for method in _methods(suite, instance):
            if not method.export or not method.exports_optimum:
                continue
            name = f"{number:03}-{_file_name(instance.name)}-{_file_name(method.name)}.mps"
            status = known["status"]
            try:
                method.write(instance.problem, folder / name, suite.tol, suite.time_limit)
            except InputError as error:
                name, status = "", f"skipped: {error}"
            optimum = known["objective"], known["bound"]
            writer.writerow([name, escape_formula(instance.name), method.name, *optimum, status])
    write_text(folder / "optima.csv", table.getvalue())
    return folder / "optima.csv"


def _file_name(text: str) -> str:
    return re.sub(r"[^\w-]+", "_", text)[:80]


def _methods(suite: Suite, instance: Instance) -> list[Method]:
    names = [
        name for name in registry.methods(instance.problem) if name in (suite.methods or [name])
    ]
    return [registry.find(instance.problem, name) for name in names]


def _plan(suite: Suite) -> Iterator[Job]:
    # Repeats are outermost, so that a busy period on the machine does not slow just one method.
    for repeat in range(suite.repeats):
        for instance in suite.instances:
            for method in _methods(suite, instance):
                for solver in suite.solvers if method.uses_solver else [None]:
                    yield _job(suite, instance, method, solver, repeat, suite.time_limit)


def _job(
    suite: Suite,
    instance: Instance,
    method: Method,
    solver: Solver | None,
    repeat: int,
    time_limit: float,
) -> Job:
    options = dict(solver.options) if solver else {}
    threads = options.get("threads") or suite.threads
    row = {
        "instance": instance.name,
        "fingerprint": instance.fingerprint,
        "problem": instance.problem.kind,
        "family": instance.family,
        "size": instance.size,
        "method": method.name,
        "solver": solver and solver.label,
        "solver_options": json.dumps(options, sort_keys=True),
        "repeat": repeat,
        "tol": suite.tol,
        "time_limit": time_limit,
        "memory_limit": suite.memory_limit,
        "threads": threads,
    }
    name = None if solver is None or solver.name == "default" else solver.name
    row |= {"key": key_of(row, name), "suite": suite.name, "sense": instance.problem.sense}
    return Job(
        instance.problem,
        _portable(method),
        name,
        options,
        suite.tol,
        time_limit,
        suite.memory_limit,
        threads,
        row,
    )


def _portable(method: Method) -> str | Method:
    """What a worker needs to find the method: its name, or the Method if it was registered."""
    if not registry.is_registered(method):
        return method.name
    try:
        cloudpickle.dumps(method)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"the method {method.name!r} cannot be sent to a worker process: {error}"
        ) from None
    return method


def _require_known_solvers(suite: Suite) -> None:
    """Refuse a misspelt solver, unless a method has no check and so may have solvers of its own."""
    methods = (method for each in suite.instances for method in _methods(suite, each))
    checks = {method.check_solver for method in methods if method.uses_solver}
    if None in checks:
        return
    for check in filter(None, checks or {each.check_solver for each in registry.every_method()}):
        for solver in suite.solvers:
            if solver.name != "default":
                resolve(check)(solver.name)


def _references(suite: Suite, folder: Path, workers: Workers) -> dict[str, Row]:
    """Each instance's reference optimum, from its preferred method with a generous time limit."""
    seconds = max(suite.time_limit, _REFERENCE_SECONDS)
    planned = [
        _job(suite, each, registry.find(each.problem, "auto"), None, 0, seconds)
        for each in suite.instances
    ]
    with Store(folder / "references.jsonl") as store:
        return {row["instance"]: row for row in _complete(planned, store, {}, workers, "optima")}


def _complete(
    planned: Sequence[Job],
    store: Store,
    references: dict[str, Row],
    workers: Workers,
    title: str,
) -> list[Row]:
    """Run the jobs that `store` lacks, and return the rows of all the planned ones."""
    # A skipped run is tried again, because its solver may have been installed since.
    earlier = {key: row["status"] for key, row in store.rows.items()}
    left = [job for job in planned if earlier.get(job.row["key"]) in (None, "skipped")]
    finished = workers.run(left)
    with counting(title, len(planned) - len(left), len(planned)) as count, closing(finished):
        for job, result in finished:
            if earlier.get(job.row["key"]) != result["status"]:
                store.append(judged({**job.row, **result}, references.get(job.row["instance"])))
            count()
    return [store.rows[job.row["key"]] for job in planned]

"""Real signals against real processes."""

import json
import os
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

import locmodels as lm
from locmodels import bench
from tests import faulty
from tests.paths import ROOT

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals"),
]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def rows_in(path):
    return path.read_bytes().count(b"\n") if path.exists() else 0


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def start(tmp_path):
    """Start `locmodels bench`, with the faulty methods installed as any package would."""
    package = tmp_path / "site" / "faulty-1.dist-info"
    package.mkdir(parents=True)
    (package / "METADATA").write_text("Name: faulty\nVersion: 1\n")
    (package / "entry_points.txt").write_text(
        "[locmodels.methods]\nfaulty = tests.faulty:METHODS\n"
    )
    lm.save(lm.Patrol([0, 5, 30], 7), tmp_path / "seven.json")
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(map(str, [ROOT, package.parent])),
        "FAULTY_MARKER": str(tmp_path / "hanging"),
    }
    return lambda *arguments: subprocess.Popen(
        [sys.executable, "-m", "locmodels", "bench", "seven.json", "--out", "out", *arguments],
        cwd=tmp_path,
        env=environment,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def stop(process, how):
    children = psutil.Process(process.pid).children(recursive=True)
    assert children
    process.send_signal(how)
    assert process.wait(120) == (130 if how == signal.SIGINT else -how)
    wait_for(lambda: all(map(gone, children)))


@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_resumes_without_losing_or_repeating_a_row(start, tmp_path, how):
    arguments, path = (
        ["--method", "dawdles", "--repeats", "30", "--jobs", "2"],
        tmp_path / "out" / "results.jsonl",
    )
    process = start(*arguments)
    wait_for(lambda: rows_in(path) >= 3)
    stop(process, getattr(signal, how))
    before = path.read_bytes()
    assert rows_in(path) < 30
    path.write_bytes(before + before[:70])  # as if the kill had come in mid-write
    assert start(*arguments).wait(120) == 0
    assert path.read_bytes().startswith(before)
    rows = [json.loads(line) for line in path.read_text().splitlines()]
    assert sorted((row["repeat"], row["status"]) for row in rows) == [
        (n, "optimal") for n in range(30)
    ]


@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_a_worker_stuck_in_native_code_is_not_orphaned(start, tmp_path, how):
    process = start("--method", "hangs", "--time-limit", "500")
    wait_for((tmp_path / "hanging").exists)
    stop(process, getattr(signal, how))
    assert rows_in(tmp_path / "out" / "results.jsonl") == 0


@pytest.mark.usefixtures("clean_registry")
def test_a_dask_cluster_that_loses_a_worker(tmp_path):
    from distributed import Client, LocalCluster

    lm.register(faulty.METHODS[-1])
    suite = bench.Suite(
        "s", [bench.Instance("p", lm.Patrol([0, 5, 30], 7))], ["dawdles"], repeats=40
    )
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with (
        LocalCluster(**options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster,
        Client(cluster) as client,
    ):
        victim = psutil.Process(next(iter(client.run(os.getpid).values())))
        orphans, rows_at_kill = [], []

        def kill():
            wait_for(lambda: rows_in(tmp_path / "results.jsonl") >= 4)
            orphans.extend(victim.children(recursive=True))
            victim.kill()
            rows_at_kill.append(rows_in(tmp_path / "results.jsonl"))

        killer = threading.Thread(target=kill)
        killer.start()
        results = bench.run(suite, tmp_path, scheduler=cluster.scheduler_address)
        killer.join()
    assert rows_at_kill[0] < 40 == rows_in(results.path)
    assert {row["status"] for row in results.rows} == {"optimal"}
    assert orphans
    wait_for(lambda: all(map(gone, orphans)))


def test_a_lost_scheduler_ends_with_a_message_and_the_campaign_resumes(start, tmp_path, capfd):
    code = (
        "import distributed, time\n"
        "cluster = distributed.LocalCluster(1, 1, processes=False, protocol='tcp://', "
        "host='127.0.0.1', dashboard_address='127.0.0.1:0')\n"
        "print(cluster.scheduler_address, flush=True); time.sleep(600)"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [ROOT, tmp_path / "site"]))}
    asked, rows = ["--method", "dawdles", "--repeats", "15"], tmp_path / "out" / "results.jsonl"
    with subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, text=True, env=environment
    ) as scheduler:
        try:
            campaign = start(*asked, "--scheduler", scheduler.stdout.readline().strip())
            wait_for(lambda: rows_in(rows) >= 2)
        finally:
            scheduler.kill()
    assert campaign.wait(120) == 1
    err = capfd.readouterr().err
    assert "lost the Dask scheduler" in err
    assert "Traceback" not in err
    assert rows_in(rows) < 15
    assert start(*asked).wait(120) == 0
    assert rows_in(rows) == 15

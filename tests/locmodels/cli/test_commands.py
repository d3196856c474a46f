import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import locmodels as lm
from locmodels.bench.instances import families
from locmodels.core import registry

FILES = {
    "crashes.csv": "road,km,hurt\n005,1,2.5\n005,2,2.4\n005,3,3.8\n005,4,1.1\n090,50,1\n",
    "roads.csv": "customer,segment,to_start,to_end,length\n"
    "A,r,0,4,4\nB,r,6,2,4\nB,s,0,9,9\nA,s,5,9,9\n",
    "tents.csv": "customer,segment,a,b,lower,upper\nA,r,0,8,0,4\nB,r,6,4,0,4\n",
    "points.csv": 'u,v,w\n2,"norm(3, 1)",1\n7,"norm(10, 3)",4\n12,"norm(loc=15, scale=4)",2\n',
    "edges.csv": "from,to,length\nA,B,4\nB,C,6\nX,Y,1\n",
    "towns.csv": "node,weight\nA,4\nC,1\n",
}
COMMANDS = {
    "patrol crashes.csv --column KM --weight hurt --where road=005 --half-length 0": 8.5 / 9.8,
    "patrol --distribution expon() --half-length 2": 1.2244537028,
    "patrol --distribution uniform(0,2) --distribution uniform(2,2) "
    "--shares 1 1 --half-length 0 --bounds -1e9 0": 2,
    "segments roads.csv": 5,
    "segments roads.csv --service nearest": 0,
    "segments tents.csv": 2,
    "route points.csv --length 15 --weight w": 874.2649458215,
    "network edges.csv -p 2": 5,
    "network edges.csv --largest-component --sites nodes": 6,
    "network edges.csv --demand towns.csv": 8,
    "robust --mean 0.3 --units 2": 0.21,
    "robust --mean 1 8 --support 0 4 0 10": 3,
    "robust --mean 0.4 --max-variance 0.01": 0.1,
    "robust --mean 0.5 --units 2 --randomized": 1 / 6,
}


@pytest.fixture(autouse=True)
def files(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_on_every_problem(cli, command):
    status, out, _ = cli(
        *command.split(),
        "--compare",
        "--json",
        "--save",
        "p.json",
        "--plot",
        "p.png",
        "--export",
        "p.lp",
    )
    result = json.loads(out)
    assert (status, result["agree"]) == (0, True)
    assert min(each["objective"] for each in result["solutions"].values()) == pytest.approx(
        COMMANDS[command], rel=2e-6
    )
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    assert Path("p.lp").read_text().endswith("end\n")
    assert json.loads(cli("run", "p.json", "--json")[1])["objective"] == pytest.approx(
        COMMANDS[command], rel=2e-6
    )


def test_demo(cli):
    status, out, _ = cli("demo")
    assert status == 0
    assert all(f"<{kind.problem.__name__}:" in out for kind in registry.kinds())


def test_further_answers(cli):
    patrol = json.loads(
        cli(
            "patrol",
            "--distribution",
            "expon()",
            "--half-length",
            0,
            "--path",
            0.5,
            2,
            "--evaluate",
            0,
            "--json",
        )[1]
    )
    assert [*patrol["path"]["centres"], patrol["evaluated"]] == pytest.approx(
        [0.7344720352, 0.9475309025, 1]
    )
    out = cli("robust", "--mean", 0.25, "--last-incident", "--evaluate", "uniform(0, 1)")[1]
    assert out.endswith("evaluated: 0.5\nlast incident: LastIncident(cost=0.375, loss=0.125)\n")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("patrol nowhere.csv --column km --half-length 1", "cannot read nowhere.csv"),
        ("patrol crashes.csv --half-length 1", "'road', 'km', 'hurt'"),
        ("patrol crashes.csv --column km --half-length -1", "half_length"),
        ("patrol crashes.csv --column km --half-length 1 --where road", "COL=VALUE"),
        ("patrol crashes.csv --column km --half-length 1 --save crashes.csv", "will not overwrite"),
        ("patrol crashes.csv --column km --half-length 1 --plot no/p.png", "folder does not exist"),
        (
            "patrol crashes.csv --column km --half-length 1 --method cvxpy:huber --export m.lp",
            "choose a Pyomo method",
        ),
        ("patrol --distribution exit() --half-length 1", "no distribution named 'exit'"),
        ("patrol --distribution norm(exit()) --half-length 1", "not a scipy.stats distribution"),
        ("segments roads.csv --where length=4 --method nonesuch", "unknown method"),
        ("segments crashes.csv", "no column 'to_start'"),
        ("network edges.csv", "--largest-component"),
        ("robust --mean 2", "outside the support"),
        ("robust --mean 0.3 --method pyomo:grid --solver nonesuch", "not installed"),
        ("run crashes.csv", "not valid JSON"),
    ],
)
def test_bad_input_is_one_line_and_status_2(cli, command, message):
    status, out, err = cli(*command.split(), "--json")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert Path("crashes.csv").read_text() == FILES["crashes.csv"]


@pytest.mark.parametrize(
    ("last_row", "message"),
    [
        ("", "no row for customer 'A' and segment 's'"),
        ("A,s,5,9,8\n", "length differs"),
        ("A,s,5,9,9\nA,r,1,1,4\n", "row 6 repeats"),
    ],
)
def test_a_segments_table_must_be_a_full_grid(cli, last_row, message):
    Path("roads.csv").write_text(FILES["roads.csv"].replace("A,s,5,9,9\n", last_row))
    assert message in cli("segments", "roads.csv")[2]


@pytest.mark.usefixtures("clean_registry")
def test_status_1_for_disagreement_or_no_answer_in_time(cli):
    assert cli("segments", "roads.csv", "--method", "pyomo:bigm", "--time-limit", 0)[0] == 1
    lm.register(lm.Method("wrong", lm.RobustPosition, lambda problem, _: lm.Answer([0.5], 0.5)))
    status, out, _ = cli("robust", "--mean", 0.3, "--compare")
    assert (status, "DISAGREE" in out) == (1, True)


def hard_problem(tmp_path, customers):
    lm.save(
        families()["segments-equal-tents"](np.random.default_rng(0), customers),
        tmp_path / "hard.json",
    )
    return [
        sys.executable,
        "-m",
        "locmodels",
        "run",
        str(tmp_path / "hard.json"),
        "--method",
        "pyomo:bigm",
    ]


@pytest.mark.skipif(sys.platform != "linux", reason="uses a POSIX signal and /proc")
def test_ctrl_c_stops_a_long_solve(tmp_path):
    with subprocess.Popen(
        hard_problem(tmp_path, 3000),
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while (
            process.poll() is None
            and "highspy" not in Path(f"/proc/{process.pid}/maps").read_text()
        ):
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == -signal.SIGINT


@pytest.mark.skipif(sys.platform != "linux", reason="needs an address-space limit")
def test_a_model_over_the_limit_is_refused_under_a_memory_cap(tmp_path, monkeypatch):
    import resource

    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    done = subprocess.run(
        hard_problem(tmp_path, 201_000),
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)),
    )
    assert done.returncode == 2
    assert "1,005,000 binaries" in done.stderr
    assert "use specialized" in done.stderr

import gc
import os

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from locmodels.core import registry

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "thorough", settings.get_profile("seeded"), derandomize=False, max_examples=1000
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))
# Hypothesis also draws the constants of whichever of our modules have been imported so far. Then a
# seeded test's examples would depend on the tests that ran before it.
providers.is_local_module_file = lambda path: False
os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture
def clean_registry(monkeypatch):
    monkeypatch.setattr(registry, "_registered", [])
    monkeypatch.setattr(registry, "_kinds", list(registry._kinds))


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command in a scratch folder; return its status, output and errors."""
    from locmodels.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


def pytest_collection_finish():
    # Otherwise the collector scans all that has been imported, over and over.
    gc.freeze()
    gc.set_threshold(50_000)

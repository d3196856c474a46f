"""Keep the methods that the docstring examples register out of the tests that run after them."""

from locmodels.core import registry


def pytest_runtest_teardown() -> None:
    registry._registered.clear()

import json
from pathlib import Path

import pytest


@pytest.fixture
def run(cli):
    """Write the files, run the command, and return its JSON (None if refused) and its remarks."""

    def solve(words, main=None, **files):
        for name, text in {"main": main, **files}.items():
            if text is not None:
                Path(name).write_text(text)
        status, out, err = cli(*(words.split() if isinstance(words, str) else words), "--json")
        assert status in (0, 2), err
        return (json.loads(out) if status == 0 else None), err

    return solve

"""The readers and writers are loaded only when a file is read or written."""

import subprocess
import sys

LOADED_ON_USE = {
    "locmodels.io.input_file",
    "locmodels.io.siting.layouts",
    "locmodels.io.tables.table",
    "locmodels.io.writing",
    "locmodels.report.page",
}


def test_importing_the_library_loads_no_reader_or_writer():
    code = "import sys, locmodels.extension; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "locmodels.io.siting.reader" in loaded
    assert not LOADED_ON_USE.intersection(loaded)

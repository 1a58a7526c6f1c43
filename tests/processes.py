"""Start Python processes that see the same layersbm as the tests."""

import os
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import layersbm
import pytest

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, limits or fork")


def start_python(code, *arguments, **options):
    """Run `code` with `sbm` and `sys` imported, and its output piped."""
    home = str(Path(layersbm.__file__).parents[1])
    script = "import sys\nimport layersbm as sbm\n" + textwrap.dedent(code)
    return subprocess.Popen(
        [sys.executable, "-u", "-c", script, *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": home},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


def output_of(process):
    """Wait for the process to succeed, and return what it printed."""
    try:
        out, err = process.communicate(timeout=120)
    finally:
        process.kill()
    assert process.returncode == 0, err
    return out


def wait_until(condition):
    give_up = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < give_up, "waited in vain"
        time.sleep(0.005)

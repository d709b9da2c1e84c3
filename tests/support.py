"""What tests of every kind share."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PATENCY = [sys.executable, "-P", "-m", "patency"]


def need(present, what):
    """Skip without an outside resource, except in CI, which must have them all."""
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs {what}")


def shared(relative):
    path = ROOT.parent / "shared" / "data" / relative
    need(path.exists(), f"../shared/data/{relative}")
    return path


def program(name):
    path = shutil.which(name)
    need(path, f"{name} on the PATH")
    return path


def patency(*args, status=0, **options):
    """Run the real command, and check its exit status and that it shows no traceback."""
    done = subprocess.run(
        [*PATENCY, *map(str, args)], capture_output=True, text=True, timeout=240, **options
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done

import subprocess
import sys
import venv

import pytest

from tests.pipeline.harness import summary
from tests.support import ROOT, need, program, shared


@pytest.mark.xdist_group("default-ports")
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_it_works_when_installed_outside_the_checkout(tmp_path, origin):
    night = shared("nights/series10-c1")

    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    pip = (sys.executable, "-m", "pip")
    if origin == "wheel":
        run(*pip, "wheel", "--no-deps", "--wheel-dir", "dist", ROOT)
        (target,) = (tmp_path / "dist").glob("*.whl")
    else:
        need(program("git") and (ROOT / ".git").exists(), "a git checkout")
        target = f"git+{ROOT.as_uri()}"
    venv.create(tmp_path / "venv")
    run(*pip, "--python", tmp_path / "venv/bin/python", "install", "--no-compile", target)
    (tmp_path / "stages").mkdir()
    patency = tmp_path / "venv/bin/patency"
    run(patency, "replay", night, "--out", "night")
    assert summary(tmp_path / "night")["counts_by_airway"]["apnea"]["open"] == 2
    run(patency, "report", "night")
    run(patency, "run", "--duration", "5")
    (live,) = (tmp_path / "nights").iterdir()
    assert summary(live)["recorded_s"] == 5

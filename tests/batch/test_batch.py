import csv
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import numpy as np
import psutil
import pytest

import patency
from patency.batch.cluster import connect, run_jobs
from patency.batch.task import DRAFTS, replay_night
from patency.config.loading import load_pipeline
from patency.config.plugins import Plugin
from patency.pipeline.replay import replay_job
from patency.sources.files import FileSource
from tests import signals, support

DEADLY = """
import os, signal
from dataclasses import dataclass

class Deadly:
    @dataclass(frozen=True)
    class Settings: ...

    def __init__(self, settings, context):
        self.state, self.name = settings, context.info.description

    def step(self, scene):
        if self.name == "deadly.csv":
            os.kill(os.getpid(), signal.SIGKILL)
        return []
"""


def wait_for(condition):
    deadline = time.monotonic() + 200
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


@contextmanager
def running(*command, **options):
    with subprocess.Popen([*map(str, command)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def dask_cluster(folder, workers):
    """A scheduler and workers as an operator starts them, with nothing to restart a dead one."""
    dask = [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", card := folder / "scheduler.json"]
    with ExitStack() as stack:
        stack.enter_context(running(*dask, "scheduler", "--port", 0, *local, cwd=folder))
        worker = [*dask, "worker", "--no-nanny", "--nthreads", 1, *local]
        started = [stack.enter_context(running(*worker, cwd=folder)) for _ in range(workers)]
        wait_for(lambda: card.exists() and card.read_text().endswith("}"))
        yield json.loads(card.read_text())["address"], started


def table(out):
    with (out / "nights.csv").open() as file:
        return {row["night"]: row for row in csv.DictReader(file)}


def job(path, night, config=None, **reading):
    source = Plugin.of(FileSource, FileSource.Settings((str(path),), **reading))
    return replay_job(load_pipeline(config), source, night)


@pytest.fixture
def archive(tmp_path):
    (folder := tmp_path / "archive").mkdir()
    for name in ("deadly", "sound"):
        signals.write_csv(folder / f"{name}.csv", *signals.night(25))
    (tmp_path / "deadly.py").write_text(DEADLY)
    (tmp_path / "deadly.yaml").write_text("detectors: [defaults, {use: 'deadly:Deadly'}]")
    return folder


@pytest.mark.timeout(900)
def test_ten_real_nights_outlive_a_killed_worker_and_a_corrupt_file(tmp_path):
    nights, out = sorted(support.shared("nights").glob("*/")), tmp_path / "out"
    (archive := tmp_path / "archive").mkdir()
    for night in nights:
        (archive / night.name).symlink_to(night)
    (archive / "corrupt.edf").write_bytes(b"0       " + np.random.default_rng(0).bytes(5000))

    with dask_cluster(tmp_path, workers=2) as (address, (victim, _)):
        batch = [*support.PATENCY, "batch", archive, "--out", out, "--scheduler", address]

        def stopped_in_a_night():
            victim.send_signal(signal.SIGSTOP)
            paths = [file.path for file in psutil.Process(victim.pid).open_files()]
            if any(path.endswith("night.sqlite-wal") and DRAFTS in path for path in paths):
                return True
            victim.send_signal(signal.SIGCONT)
            return False

        with running(*batch, stderr=subprocess.PIPE, text=True) as process:
            wait_for(lambda: len(list(out.glob("[!.]*/"))) >= 2 and stopped_in_a_night())
            victim.kill()
            assert "1 of 11 nights failed" in process.communicate()[1]
            assert process.returncode == 2

    rows = table(out)
    assert rows["corrupt"]["status"] == "failed"
    assert "corrupt.edf" in rows["corrupt"]["cause"]
    assert {path.name for path in out.glob("*/")} == {night.name for night in nights}
    for night in nights:
        single, batched = patency.analyze(night), patency.open_night(out / night.name)
        for name in ("events", "breaths"):
            np.testing.assert_equal(getattr(batched, name)(), getattr(single, name)())
        summary = single.summary()
        for key in ("valid_s", "rei", "breaths"):
            assert float(rows[night.name][key]) == pytest.approx(summary[key], abs=1e-5)


def test_a_night_that_kills_each_local_worker_is_reported_and_the_next_is_done(archive, tmp_path):
    done = support.patency(
        *("batch", archive, "--out", tmp_path / "out", "--workers", 1),
        *("--config", tmp_path / "deadly.yaml"),
        status=1,
        env=os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"},
    )
    rows = table(tmp_path / "out")
    assert rows["deadly"]["cause"] == "the worker died each of the 2 times that it was tried"
    assert (rows["sound"]["status"], rows["sound"]["apnea_closed"]) == ("done", "1")
    assert "[2/2] sound: done" in done.stdout
    assert [path.name for path in (tmp_path / "out").glob("*/")] == ["sound"]


def test_a_scheduler_that_has_lost_its_last_worker_is_not_waited_for(archive, tmp_path):
    (tmp_path / DRAFTS).mkdir()
    jobs = [
        job(path, tmp_path / path.stem, tmp_path / "deadly.yaml")
        for path in sorted(archive.iterdir())
    ]
    with dask_cluster(tmp_path, workers=1) as (address, _), connect(address, 0) as client:
        client.wait_for_workers(1)
        causes = [outcome.cause for _, outcome in run_jobs(client, jobs, patience_s=1)]
    assert causes == [
        "the scheduler had no worker left while this night was being replayed",
        "the scheduler had no worker left before this night's turn",
    ]


def test_the_local_cluster_listens_on_loopback_only_and_with_keys():
    with connect(None, 1) as client:
        assert client.scheduler.address.startswith("tls://127.0.0.1:")
        family = [psutil.Process(), psutil.Process(*client.run(os.getpid).values())]
        sockets = [each for process in family for each in process.net_connections()]
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}


def test_a_finished_night_is_skipped_only_if_a_replay_would_make_it_again(archive, tmp_path):
    (tmp_path / DRAFTS).mkdir()
    path, night = archive / "sound.csv", tmp_path / "night"
    first, again = (replay_night(job(path, night)) for _ in range(2))
    assert (first.status, first.skipped, again.skipped) == ("done", False, True)
    assert again.figures == first.figures
    assert "other files" in replay_night(job(archive / "deadly.csv", night)).cause
    assert "other flags" in replay_night(job(path, night, invert_flow=True)).cause
    assert "other settings" in replay_night(job(path, night, tmp_path / "deadly.yaml")).cause
    signals.write_csv(path, *signals.night(25, 300))
    assert "has changed" in replay_night(job(path, night)).cause


def test_a_folder_with_other_things_in_it_is_left_alone(archive):
    done = support.patency("batch", archive, "--out", archive, status=2)
    assert "not empty" in done.stderr
    assert len(list(archive.iterdir())) == 2

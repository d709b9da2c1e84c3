"""Agreement with the scoring of real recordings: ResMed machines' own, and a polysomnogram's.

python -m benchmarks.real_nights [DATA_FOLDER]
"""

import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import edfio
import numpy as np

from patency.night.agreement import Agreement, compare
from patency.night.reader import StoredNight
from patency.sources.scoring import read_scoring
from patency.views.terminal import share

DATA = Path(__file__).parents[2] / "shared" / "data"


@dataclass(frozen=True)
class Outcome:
    apneas: Agreement
    hypopneas: Agreement
    breaths_per_minute: float
    tidal_volume_l: float


def replay(recording: Path, scoring: Path, *flags: str) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-P", "-m", "patency", "replay", recording, "--out", folder]
        subprocess.run([*command, *flags], check=True, stdout=subprocess.DEVNULL)
        with StoredNight(folder) as night:
            events, breaths = night.events(), night.breaths()
            reference = read_scoring([scoring], night.start)
    return Outcome(
        compare(events, reference, "apnea"),
        compare(events, reference, "hypopnea"),
        statistics.median(60 / (breath.ti_s + breath.te_s) for breath in breaths),
        statistics.median(breath.tidal_volume_l or np.nan for breath in breaths),
    )


def machine_median(night: Path, channel: str) -> float:
    """Read with edfio, so that our own reader has no part in the reference."""
    files = (edfio.read_edf(path) for path in night.glob("*_PLD.edf"))
    return float(np.median(np.concatenate([file.get_signal(channel).data for file in files])))


def polysomnogram(data: Path) -> Outcome:
    return replay(data / "psg/signals.edf", data / "psg/scoring.edf", "--flow", "Resp nasal")


def _row(name: str, apneas: Agreement, hypopneas: Agreement, rate="", volume="") -> None:
    def counts(each: Agreement) -> str:
        return f"{each.reference} / {each.found} / {each.matched}"

    airway = f"{apneas.same_airway} of {apneas.classified}"
    cells = (name, counts(apneas), share(apneas.f1), airway, counts(hypopneas), rate, volume)
    print("| " + " | ".join(cells) + " |", flush=True)


def main(data: Path) -> None:
    print("Counts are reference / found / matched.\n")
    print("| Night | Apneas | F1 | Same airway | Hypopneas | Rate | Tidal volume |")
    print("|---|---|---|---|---|---|---|")
    apneas = hypopneas = Agreement()
    for night in sorted((data / "nights").iterdir()):
        outcome = replay(night, night)
        apneas, hypopneas = apneas + outcome.apneas, hypopneas + outcome.hypopneas
        rate = outcome.breaths_per_minute / machine_median(night, "RespRate.2s") - 1
        volume = outcome.tidal_volume_l / machine_median(night, "TidVol.2s") - 1
        _row(night.name, outcome.apneas, outcome.hypopneas, f"{rate:+.1%}", f"{volume:+.1%}")
    _row("**All ten**", apneas, hypopneas)
    outcome = polysomnogram(data)
    _row("Polysomnogram", outcome.apneas, outcome.hypopneas)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else DATA)

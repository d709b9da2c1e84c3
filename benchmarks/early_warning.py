"""Early warning and the scoring of whole nights, from raw pressure and flow, against the targets.

python -m benchmarks.early_warning [--hours N] [--first-seed N] [--by CHOICE]
"""

import argparse
import sys
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import numpy as np

from benchmarks.night_scores import Scores, judge
from benchmarks.plain_nights import PlainNight, Style
from patency.data.recording import join_blocks
from patency.detectors.apnea import Apnea
from patency.detectors.collapse_warning import CollapseWarning
from patency.detectors.context import Context
from patency.detectors.hypopnea import Hypopnea
from patency.detectors.leak import Leak
from patency.detectors.obstruction import Obstruction
from patency.detectors.scorer import Scorer
from patency.oscillometry.calibration import Profile
from patency.oscillometry.impedance import measure
from patency.oscillometry.separation import Separator
from patency.sources.simulated import SimulatedSource

HOUR_S = 3600
DETECTORS = (Leak, CollapseWarning, Obstruction, Apnea, Hypopnea)
FIRST_SEED = 10_000
"""The detectors were tuned on seeds below 1,000."""


@dataclass(frozen=True)
class Figure:
    name: str
    of: Callable[[Scores], float]
    form: str = "{:.1%}"
    least: float | None = None
    most: float | None = None

    def is_met(self, scores):
        return (self.least or -np.inf) <= self.of(scores) <= (self.most or np.inf)

    @property
    def target(self):
        sign, bound = ("≥", self.least) if self.least else ("≤", self.most)
        return f"{sign} {self.form.format(bound)}" if bound else ""


def _warning_figures(warned, correct, lead_s, false):
    return [
        Figure("Events with a precursor", lambda s: s.precursors, "{}"),
        Figure("Warned", lambda s: s.warned, least=warned),
        Figure("Correct", lambda s: s.correct, least=correct),
        Figure("Median lead", lambda s: s.median_lead_s, "{:.1f} s", least=lead_s),
        Figure("False per quiet hour", lambda s: s.false_per_quiet_hour, "{:.2f}", most=false),
        Figure("Precursors warned of twice", lambda s: s.repeated_warnings, "{}"),
    ]


def _worst_tenth(errors_s):
    return np.percentile(np.abs(errors_s), 90)


_NIGHT_FIGURES = [
    Figure("Closures raised within 3 s", lambda s: s.closures_in_time / s.closures, least=0.95),
    Figure("Obstructions with no narrowing", lambda s: s.false_obstructions / s.obstructions),
    Figure("Leaks found", lambda s: s.leaks.sensitivity, least=0.9),
    Figure("Leaks that raise a warning", lambda s: s.leaks_warned / s.leaks.reference, most=0.05),
    Figure("Leak events that are leaks", lambda s: s.leaks.precision),
    Figure("Apnea F1", lambda s: s.apneas.f1, "{:.3f}", least=0.95),
    Figure("Apnea airway right", lambda s: s.apneas.same_airway / s.apneas.matched, least=0.95),
    Figure("Apnea onset, 90% within", lambda s: _worst_tenth(s.onset_errors_s), "{:.1f} s"),
    Figure("Apnea duration, 90% within", lambda s: _worst_tenth(s.duration_errors_s), "{:.1f} s"),
    Figure("Hypopnea F1", lambda s: s.hypopneas.f1, "{:.3f}", least=0.85),
]
TARGETS = {
    "ordinary": _warning_figures(0.9, 0.9, 12, 1) + _NIGHT_FIGURES,
    "restless": _warning_figures(0.8, 0.77, 10, 4)
    + [replace(figure, least=None, most=None) for figure in _NIGHT_FIGURES],
}


def _simulated(kind, seed):
    """Without its SpO2, which would make the hypopneas easier."""
    source = SimulatedSource(SimulatedSource.Settings(kind, seed, HOUR_S))
    block = replace(join_blocks(list(source.blocks())), channels=())
    return replace(source.info, channels=()), block, list(source.events())


def _plain(kind, seed):
    night = PlainNight(seed, kind == "restless", HOUR_S)
    return night.info, night.block(), night.truth


MAKERS = {"simulator": _simulated, "plain": _plain}


def detect(info, block):
    context, separator = Context(info), Separator(Separator.Settings(), info)
    scorer = Scorer([kind(kind.Settings(), context) for kind in DETECTORS], context)
    separated = separator.process(block, last=True)
    return scorer.process(measure(separated, Profile()), last=True).events


def measure_nights(maker, kind, seeds):
    """An hour for each seed, each of another sleeper."""
    scores = Scores()
    for seed in seeds:
        info, block, truth = MAKERS[maker](kind, seed)
        scores += judge(detect(info, block), truth, HOUR_S)
    return scores


def _table(kind, columns):
    """Prints it, and says whether every target was met."""
    print(f"\n| {kind.capitalize()} nights | Target | {' | '.join(columns)} |")
    print("|---" * (2 + len(columns)) + "|")
    for figure in TARGETS[kind]:
        cells = [
            figure.form.format(figure.of(scores)) + ("" if figure.is_met(scores) else " (missed)")
            for scores in columns.values()
        ]
        print(f"| {figure.name} | {figure.target} | {' | '.join(cells)} |", flush=True)
    return all(f.is_met(scores) for f in TARGETS[kind] for scores in columns.values())


def _by_choice(kind, seeds, choice):
    columns = defaultdict(Scores)
    for seed in seeds:
        night = PlainNight(seed, kind == "restless", HOUR_S)
        scores = judge(detect(night.info, night.block()), night.truth, HOUR_S)
        columns[str(getattr(night.style, choice))] += scores
    return dict(sorted(columns.items()))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hours", type=int, default=60, help="for each maker and kind of night")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    choices = [choice.name for choice in fields(Style) if choice.type in (str, bool)]
    parser.add_argument("--by", choices=choices, help="split the plain nights by this choice")
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.hours)
    print(f"{args.hours} hours for each maker and kind of night, seeds {seeds[0]} to {seeds[-1]}.")
    met = [
        _table(kind, _by_choice(kind, seeds, args.by))
        if args.by
        else _table(kind, {maker: measure_nights(maker, kind, seeds) for maker in MAKERS})
        for kind in TARGETS
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())

"""Fills the template, and allows the page its own script and style and nothing else."""

import base64
import hashlib
from dataclasses import asdict
from importlib.resources import files

import jinja2

from patency.night.reader import StoredNight
from patency.night.summary import WARNING_HORIZON_S, summarize
from patency.views.report import figures, wording
from patency.views.report.events import close_ups, lanes_of, listed_events
from patency.views.report.graphs import graphs_of
from patency.views.report.packing import packed
from patency.views.report.settings import settings_lines

_SCRIPTS = ("clock", "tracks", "paint", "graphs", "flags", "viewer", "gestures", "controls", "main")
"""Joined into one scope in this order."""


def render(night: StoredNight) -> str:
    summary, events, clock = summarize(night), night.events(), wording.Clock(night.start)
    graphs, listed = graphs_of(night, events), listed_events(events, summary.warnings)
    style, script = _asset("report.css"), "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"duration": wording.duration, "number": wording.number}
    return environment.from_string(_asset("report.html.j2")).render(
        style=style,
        script=script,
        policy=f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'",
        summary=summary,
        clock=clock,
        horizon_s=WARNING_HORIZON_S,
        tiles=figures.tiles(summary, graphs),
        lanes=lanes_of(events),
        events=listed,
        unlisted=len(events) - len(listed),
        close_ups=close_ups(listed),
        statistics=figures.statistics(graphs),
        quality=figures.quality(night, summary, events, graphs),
        caveats=figures.caveats(night, summary, graphs),
        settings=settings_lines(summary),
        data={
            "length_s": summary.recorded_s,
            "start_s": clock.start_of_day_s,
            "graphs": [packed(graph) for graph in graphs.values()],
            "events": list(map(asdict, listed)),
        },
    )


def _asset(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"

import pytest

from tests.detectors.sleeper import Sleeper, box, kinds


def closing(start_s, end_s, z_gain=6, edge_s=0.3, **others):
    shut = box(start_s, end_s, edge_s)
    return Sleeper(**{"depth": 1 - shut, "z_gain": z_gain**shut, **others})


@pytest.mark.parametrize("z_gain", [3, 4, 10, 1000])
@pytest.mark.parametrize("edge_s", [0.05, 1.0])
def test_a_closure_is_raised_once_within_seconds(z_gain, edge_s):
    (event,) = closing(100, 125, z_gain, edge_s).scored().of_kind("obstruction")
    assert event.onset_s == pytest.approx(100, abs=0.5)
    assert event.decided_s - 100 < (3 if z_gain >= 4 else 4)


def test_a_closure_too_short_for_an_apnea_is_still_raised():
    assert kinds(closing(100, 105).scored()) == ["obstruction"]


@pytest.mark.parametrize(
    "sleeper",
    [
        pytest.param(closing(100, 101.5, edge_s=0.1), id="a swallow"),
        pytest.param(closing(100, 125, z_gain=1), id="an open apnea"),
        pytest.param(closing(100, 125, 2.5, depth=1 - 0.5 * box(100, 125)), id="a hypopnea"),
        pytest.param(Sleeper(leak_conductance=0.6 * box(100, 220)), id="a large leak's end"),
    ],
)
def test_what_is_no_closure_raises_none(sleeper):
    assert sleeper.scored().of_kind("obstruction") == []


def test_a_closure_shows_through_a_leak():
    leak = box(80, 200)
    result = closing(130, 150, leak_conductance=0.12 * leak, steady_flow=0.5 * leak).scored()
    assert sorted(kinds(result)) == ["apnea", "leak", "obstruction"]
    assert result.of_kind("apnea")[0].airway == "closed"


@pytest.mark.parametrize(
    ("closed_s", "airway"), [((110, 124), "mixed"), ((101, 124), "closed"), ((122, 124), "open")]
)
def test_an_apnea_that_begins_open_and_ends_closed_is_mixed(closed_s, airway):
    (apnea,) = closing(*closed_s, depth=1 - box(100, 124)).scored().of_kind("apnea")
    assert apnea.airway == airway


@pytest.mark.parametrize(("end_s", "count"), [(125, 1), (101.2, 0)])
def test_a_device_that_forces_the_flow_is_as_quick(end_s, count):
    """Its pressure leaps at a closure, and no estimate is valid until that has settled."""
    z_gain = 8 ** box(100, end_s, 0.02)
    events = closing(100, end_s, 8, 0.02, forcing=0.3 * z_gain).scored().of_kind("obstruction")
    assert [event.decided_s < 103 for event in events] == [True] * count

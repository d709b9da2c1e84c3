"""From a patient or a process in trouble to a webhook, through Prometheus and Alertmanager."""

import pytest

from tests.deploy.alerting import Drill
from tests.deploy.running import Processes, wait_for


@pytest.mark.timeout(600)
def test_each_trouble_is_paged_once_and_resolves_and_a_quiet_bed_raises_nothing(tmp_path):
    with Processes() as processes:
        drill = Drill(processes, tmp_path)
        drill.freeze(drill.device)
        drill.freeze(drill.stages["impedance"])

        drill.told("firing", "SignalLost", bed="wired")
        drill.thaw(drill.device)
        drill.told("firing", "StageDown", stage="impedance")
        wait_for(
            lambda: {"StageStalled", "SignalLost"} <= {a["alertname"] for a in drill.held_back()},
            "the frozen stage's consequences to fire, and be held back",
        )
        drill.thaw(drill.stages["impedance"])

        apnea = drill.told("firing", "ProlongedApnea")
        for name in ("SignalLost", "StageDown", "ProlongedApnea"):
            drill.told("resolved", name)

    assert apnea.group == {"pipeline": "ward", "bed": "apneic"}
    paged = {
        (n.path, *(n.labels.get(key) for key in ("alertname", "pipeline", "bed", "stage")))
        for n in drill.webhook.notices
    }
    assert paged == {
        ("/watchdog", "Watchdog", None, None, None),
        ("/alerts", "ProlongedApnea", "ward", "apneic", None),
        ("/alerts", "SignalLost", "ward", "wired", None),
        ("/alerts", "StageDown", "alone", None, "impedance"),
    }

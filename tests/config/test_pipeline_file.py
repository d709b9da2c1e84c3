import resource

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from patency.config.loading import default_file, load_pipeline
from patency.config.profiles import load_profile
from patency.errors import InputError
from tests.support import patency

APNEA = "patency.detectors.apnea:Apnea"
SOURCE = "{use: 'patency.sources.simulated:SimulatedSource'}"
OWN = f"""\
beds:
  - name: Salle n°1
    source: {SOURCE}
stages:
  separate:
    frequencies_hz: [5, 11.5]
"""


def load(tmp_path, content):
    path = tmp_path / "pipeline.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_pipeline(path)


def test_a_file_needs_only_what_differs_from_the_default(tmp_path):
    pipeline = load(tmp_path, OWN)
    assert [bed.name for bed in pipeline.beds] == ["Salle n°1"]
    assert pipeline.stages["separate"].settings["frequencies_hz"] == [5, 11.5]
    assert pipeline.metrics["store"] == "127.0.0.1:9705"
    assert pipeline.detectors == load_pipeline().detectors


def test_naming_a_default_detector_again_changes_it_in_its_place(tmp_path):
    detectors = load(tmp_path, f"detectors: [defaults, {{use: '{APNEA}', rule: cpap}}]").detectors
    assert [d.use for d in detectors] == [d.use for d in load_pipeline().detectors]
    assert [d.settings["rule"] for d in detectors if d.use == APNEA] == ["cpap"]


@pytest.mark.parametrize(
    "name", ["007", "no", "1:30", "2026-01-02", "<script>", "Salle\xa01", "👩\u200d⚕"]
)
def test_a_beds_name_stays_as_it_was_written(tmp_path, name):
    assert load(tmp_path, OWN.replace("Salle n°1", name)).beds[0].name == name


def test_beds_can_share_settings_through_anchors(tmp_path):
    text = f"beds:\n- {{name: a, source: &s {SOURCE}}}\n- {{name: b, source: {{<<: *s, seed: 2}}}}"
    assert [bed.source.settings["seed"] for bed in load(tmp_path, text).beds] == [0, 2]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_common_encoding_and_line_end_reads_the_same(tmp_path, encoding, line_end):
    assert load(tmp_path, OWN.replace("\n", line_end).encode(encoding)) == load(tmp_path, OWN)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stagse: {}", "line 1: stagse: unknown key (did you mean stages?); allowed: beds, stages"),
        ("stages:\n  stor: {}", "line 2: stages.stor: unknown key (did you mean store?)"),
        (
            "stages:\n  separate:\n    frequencies_hz: [5, -1]",
            'line 3: stages.separate.frequencies_hz[1]: "-1" is wrong; allowed: greater than 0',
        ),
        ("stages: {acquire: {block_s: fast}}", '"fast" is wrong; allowed: a valid number'),
        ("stages: {acquire: {block_s: yes}}", '"yes" is wrong; allowed: a valid number'),
        ("stages: {acquire: {block_s: nan}}", "allowed: a finite number"),
        (
            f"detectors:\n- use: {APNEA}\n  rule: strict",
            "line 3: detectors[0].rule: \"strict\" is wrong; allowed: 'auto', 'aasm' or 'cpap'",
        ),
        ("detectors: [{use: 'nowhere:Thing'}]", "cannot load nowhere:Thing: No module named"),
        ("detectors: [{use: 'os:getcwd'}]", "allowed: a class with a Settings dataclass"),
        ("detectors: [{rule: cpap}]", "detectors[0]: needs the key use"),
        ("beds: []", "allowed: from 1 to 512 beds"),
        ("beds: [{name: a}]", "beds[0]: needs the key source"),
        (f"beds: [{{name: a, source: {SOURCE}}}, {{name: A, source: {SOURCE}}}]", "another bed"),
        (f'beds: [{{name: "a\\0b", source: {SOURCE}}}]', "allowed: one line"),
        ("links: {acquire: 'tcp://192.0.2.1:9710'}", "other than loopback needs keys"),
        ("links: {feed: 'tcp://0.0.0.0:9700'}", "other than loopback needs keys"),
        ("links: {event-detect: 'udp://x'}", 'links.event-detect: "udp://x" is wrong'),
        ("links: {keys: absent}", "is no folder"),
        ("stages: {store: {metrics: '0.0.0.0:9705'}}", "allowed: a loopback address"),
        ("stages: {store: {metrics: '127.0.0.1:9701'}}", "another stage has this address"),
        ("links: {}\nlinks: {}", "line 2: links: given twice; the first is on line 1"),
        ("links:\n\tfeed: null", "line 2: not valid YAML: a tab"),
        ("beds: !!python/object/apply:os.getcwd []", "not allowed"),
        ("# nothing", "the file is empty"),
        ("- a list", "a list is wrong; allowed: a mapping"),
    ],
)
def test_a_mistake_gets_its_name_its_place_and_what_is_allowed(tmp_path, text, message):
    with pytest.raises(InputError) as caught:
        load(tmp_path, text)
    assert str(caught.value).startswith(str(tmp_path / "pipeline.yaml"))
    assert message in str(caught.value)


LAUGHS = "a0: &a0 [x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)
)


@pytest.mark.parametrize(
    "text",
    ["#" * 300_000, "[" * 100_000, LAUGHS, "a: &a [*a]"],
    ids=["size", "nesting", "aliases", "cycle"],
)
def test_a_file_past_a_limit_is_refused_under_a_cap_on_memory_and_time(tmp_path, text):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    (tmp_path / "p.yaml").write_text(text)
    assert "limit of" in patency("run", "p.yaml", status=2, cwd=tmp_path, preexec_fn=cap).stderr
    assert not (tmp_path / "nights").exists()


@settings(max_examples=150)
@given(st.data())
def test_a_mutated_file_gives_a_pipeline_or_a_clear_error(tmp_path, data):
    content = bytearray(default_file().read_bytes())
    pieces = st.sampled_from(
        [b":", b"- ", b"\n", b"[", b"{", b"&a ", b"*a", b"? ", b"!!int ", b"~"]
    )
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(content)))
        content[at : at + data.draw(st.integers(0, 30))] = data.draw(pieces | st.binary(max_size=3))
    try:
        assert load(tmp_path, bytes(content)).beds
    except InputError as error:
        assert "pipeline.yaml" in str(error)


def test_a_profile_is_checked_like_the_pipeline(tmp_path):
    (tmp_path / "device.yaml").write_text("gain: 1.05\nskew_s: 1e-2\n")
    assert load_profile(tmp_path / "device.yaml").skew_s == 0.01
    assert (
        load(tmp_path, OWN.replace("    source", "    profile: device.yaml\n    source"))
        .beds[0]
        .profile.gain
        == 1.05
    )
    (tmp_path / "device.yaml").write_text("gain: 0\n")
    with pytest.raises(InputError, match=r"line 1: gain: .* greater than 0"):
        load_profile(tmp_path / "device.yaml")

import pytest

from faultcast.extractors.forge_rules.forms import stated_system
from faultcast.extractors.meanings.label_roles import LabelEvidence, guess_roles, name_in
from faultcast.extractors.meanings.levels import level_of, means_no_level, place_on_scale
from faultcast.extractors.meanings.systems import common_name, platform_in, system_in


def roles(*labels, folders=(), **declared):
    evidence = LabelEvidence()
    for label in labels:
        evidence.declare(label, *declared.get(label, ("", "")))
    return {label: guess.role for label, guess in guess_roles(evidence, lambda: folders).items()}


@pytest.mark.parametrize(
    ("role", "labels"),
    [
        ("area", ["area/lsp", "A-parser", "component: ui", "[Feature] Forms", "module::io", "wallet", "RPC/REST"]),
        ("area", ["task queue", "feature flags", "Topic: Performance", "area/crash-reporter", "event-loop"]),
        ("area", ["HTTP/2", "channel closing", "p: camera", "component: regression"]),
        ("severity", ["c: fatal crash"]),
        ("other", ["priority: on-ice", "28-x-y", "archived", "Closing Candidate", "breaks compat"]),
        ("team", ["oncall: storage", "team/payments", "sig/node", "GitHub Team: ingest"]),
        ("severity", ["bug-crash", "I-ICE", "severity: minor", "S1", "data loss", "release-blocker", "Impact: Large"]),
        ("priority", ["P0", "P-high", "priority/backlog", "low priority", "Priority: 🚨 Urgent"]),
        ("regression", ["regression", "bug-regression", "regression-from-stable-to-stable", "kind/regression"]),
        ("os", ["platform:windows", "O-linux", "macOS", "Linux/Unix"]),
        ("platform", ["arm64", "arch: riscv"]),
        ("other", ["bug", "bug-vim", "needs-repro", "duplicate", "good first issue", "NeedsInvestigation", "v1.2"]),
        ("other", ["status: blocked", "not a regression", "size/XL", "kind/feature", "more info needed", "🎉"]),
    ],
)
def test_a_label_with_a_clear_name_needs_no_other_evidence(role, labels):
    assert {label: roles(label)[label] for label in labels} == dict.fromkeys(labels, role)


def test_a_bare_word_is_no_area_where_areas_have_a_prefix_unless_it_is_a_folder():
    prefixed = [f"area/{name}" for name in "abcde"]
    found = roles(*prefixed, "zebra", "widgets", folders=["src/Widget/tests"])
    assert (found["zebra"], found["widgets"]) == ("other", "area")


def test_descriptions_and_colours_tell_what_an_unknown_word_is():
    yellow = dict.fromkeys(["duplicate", "stale", "wontfix", "limbo"], ("", "#FBCA04"))
    found = roles(*yellow, "parked", "shaders", parked=("Waiting for the author", ""), **yellow)
    assert (found["limbo"], found["parked"], found["shaders"]) == ("other", "other", "area")


def test_a_family_of_one_prefix_is_judged_together():
    found = roles("step: accepted", "step: blocked", "step: icy", "solver::sat", "solver::messages")
    assert [found[label] for label in ("step: icy", "solver::sat")] == ["other", "area"]


def test_a_label_that_goes_with_being_open_or_dismissed_is_workflow():
    evidence = LabelEvidence()
    evidence.count("inbox", is_defect=False, is_open=True, is_dismissed=False, issues=20)
    evidence.count("noise", is_defect=False, is_open=False, is_dismissed=True, issues=20)
    evidence.count("shaders", is_defect=False, is_open=False, is_dismissed=False, issues=80)
    assert {label: guess.role for label, guess in guess_roles(evidence).items()} == {
        "inbox": "other",
        "noise": "other",
        "shaders": "area",
    }


def test_a_component_is_named_without_a_prefix_that_says_nothing():
    labels = ["area/net/http", "A-parser", "Component: UI 🎨", "solver::sat", "plugin-zip"]
    assert [*map(name_in, labels)] == ["net/http", "parser", "UI", "solver::sat", "plugin-zip"]


@pytest.mark.parametrize(
    ("grade", "worst_first"),
    [
        ("severity", "blocker,critical,major,normal,minor,trivial"),
        ("priority", "Blocker,Critical,Major,Minor,Trivial"),
        ("priority", "Highest,High,Medium,Low,Lowest"),
        ("priority", "P0,P1,P2,P3,P4"),
        ("severity", "S1,S2,S3,S4"),
        ("severity", "1 - Critical,2 - High,3 - Medium,4 - Low"),
        ("severity", "block,crash,major,minor,text"),
        ("severity", "critical,serious,non-critical"),
        ("priority", "priority/critical-urgent,priority/important-soon,priority/important-longterm,priority/backlog"),
    ],
)
def test_each_tracker_s_order_is_kept(grade, worst_first):
    places = [place_on_scale(level_of(text, grade)) for text in worst_first.split(",")]
    assert places == sorted(set(places))


@pytest.mark.parametrize("field", ["severity", "priority"])
def test_a_number_is_on_the_scale_that_its_prefix_names_whatever_its_field(field):
    assert [level_of(text, field) for text in ("Sev 2", "S2", "P2", "Priority 2")] == [
        "high",
        "high",
        "medium",
        "medium",
    ]


def test_a_word_that_is_no_grade_has_no_level():
    assert [level_of(text, "severity") for text in ("enhancement", "undecided", "Wobbly")] == [None] * 3
    assert [*map(means_no_level, ("enhancement", "undecided", "Wobbly"))] == [True, True, False]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('macosx "Darwin box 17.5.0 RELEASE_X86_64 x86_64" (x86_64-macosx/3m)', ("macOS", "x86_64")),
        ('unix "Linux windows-killer 2.6.27 i686 GNU/Linux" (i386-linux/3m)', ("Linux", "x86")),
        ('windows "Windows NT 6.1" (win32\\x86_64\\3m)', ("Windows", "x86_64")),
        ("Sonoma 14.1 on Apple M2", ("macOS", "arm64")),
        ("the machine in the window", (None, None)),
    ],
)
def test_an_environment_names_its_system_and_hardware(text, expected):
    assert (system_in(text), platform_in(text)) == expected


def test_spellings_of_a_field_s_value_share_a_name():
    assert [common_name(each, "os") for each in ("Windows XP", "Mac OS X 10.4", "All", "BeOS 5")] == [
        "windows",
        "macos",
        None,
        "beos",
    ]
    assert [common_name(each, "platform") for each in ("PC", "amd64", "Sun", "Other")] == [
        "x86",
        "x86_64",
        "sparc",
        None,
    ]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("### Problem\n\nFine on Windows.\n\n### Operating system/version\n\nUbuntu 24.04 aarch64", ("Linux", "arm64")),
        ("- **OS**: macOS 14\n- Browser: Edge", ("macOS", None)),
        ("### Platform\n\n- [ ] Windows\n- [x] Linux", ("Linux", None)),
        (" - OS: [e.g. iOS]\n<!-- OS: Windows -->", (None, None)),
        ("It crashes when I close two windows.\n### $TERM environment variable\n\nlinux", (None, None)),
    ],
)
def test_a_form_gives_the_system_only_where_it_asks_for_it(body, expected):
    assert stated_system(body) == expected

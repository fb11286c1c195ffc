import pytest

from faultcast.extractors.forge_rules.labels import looks_like_defect, resolution_in

DEFECTS = (
    "bug|Bug|kind/bug|kind:bug|C-bug|00 - Bug|confirmed-bug|type: :bug: bug|regression|I-ICE|crash|T-Defect|Kind/Bug|"
    "type::bug|:bug:|\N{BUG}|\N{BUG} Bug|Type: Bug|regression-from-stable-to-stable|I-crash|bug: ui|compiler-bug|"
    "Issue-Bug|type-crash|bug report|is:bug|:bug: bug|t/bug|P1-bug"
)
OTHERS = (
    "not a bug|not-a-bug|notabug|Not A Bug|debugger|debug|A-debuginfo|area/crash-reporter|bugfix|bug fix|bug-bounty|"
    "upstream-bug|module:linear regression|linear regression|needs regression test|ICE|service|bugzilla|enhancement|"
    "A-regression|crash-reporter|isn't a bug|no-bug||:sparkles:"
)


@pytest.mark.parametrize("label", DEFECTS.split("|"))
def test_defects_are_known_as_projects_spell_them(label):
    assert looks_like_defect(label)


@pytest.mark.parametrize("label", OTHERS.split("|"))
def test_labels_that_only_hold_the_word_are_not_defects(label):
    assert not looks_like_defect(label)


@pytest.mark.parametrize(
    ("label", "resolution"),
    [("*duplicate", "duplicate"), ("Reviewed/Won't Fix", "not_planned"), ("not a bug", "invalid"), ("bug", None)],
)
def test_a_label_may_say_that_nothing_was_repaired(label, resolution):
    assert resolution_in([label]) == resolution

import pytest

from faultcast.extractors.context import Context
from faultcast.extractors.vcs.code_owners import RuleFinder, rules_in


def finder(text):
    return RuleFinder(list(rules_in(text, Context("p", "salt"))))


# The cases of GitHub's documentation of the file.
@pytest.mark.parametrize(
    ("pattern", "owned", "others"),
    [
        ("*.js", ["a.js", "x/y/a.js"], ["a.json"]),
        ("/build/logs/", ["build/logs/a", "build/logs/x/a"], ["x/build/logs/a", "build/logs"]),
        ("docs/*", ["docs/a.md"], ["docs/x/a.md"]),
        ("apps/", ["apps/a", "x/apps/y/a"], ["apps"]),
        ("**/logs", ["logs/a", "x/y/logs/a"], ["logsx/a"]),
        ("my\\ file", ["x/my file"], ["my"]),
    ],
)
def test_a_pattern_owns_what_it_does_on_the_forge(pattern, owned, others):
    found = finder(f"{pattern} @acme/team")
    assert [path for path in (*owned, *others) if found.rule_for(path)] == owned


def test_the_last_rule_wins_even_with_no_owner_and_a_section_is_a_team():
    found = finder("/apps/ @acme/apps\n/apps/free\n^[Data Platform][2] @kim\n/db/\n/etl/ @acme/etl")
    assert [found.rule_for(path).teams for path in ("apps/a", "apps/free/a", "db/a", "etl/a")] == [
        ["acme/apps"],
        [],
        ["Data Platform"],
        ["acme/etl"],
    ]

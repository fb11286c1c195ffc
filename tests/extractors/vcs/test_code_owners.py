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
    assert [path for path in (*owned, *others) if found.rules_for(path)] == owned


def test_the_last_rule_wins_even_with_no_owner_and_a_section_is_a_team():
    found = finder("/apps/ @acme/apps\n/apps/free/\n^[Data Platform][2] @kim\n/db/\n/etl/ @acme/etl")
    assert [found.rules_for(path)[0].teams for path in ("apps/a", "apps/free/a", "db/a", "etl/a")] == [
        ["acme/apps"],
        [],
        ["Data Platform"],
        ["acme/etl"],
    ]


def test_on_gitlab_each_section_has_its_say_and_an_exclusion_holds_in_its_own():
    found = finder(
        "[Code]\n*.rb @a/code\n!/config/**/*.rb\nconfig/routes.rb @a/web\n[Docs]\ndb/ @a/docs\n[CODE]\nx.rb @a/x"
    )
    owners = {
        path: [team for rule in found.rules_for(path) for team in rule.teams]
        for path in ("app/db/a.rb", "config/routes.rb", "lib/config/routes.rb", "config/db/a.rb", "x.rb")
    }
    assert [*owners.values()] == [["a/docs", "a/code"], [], ["a/web"], ["a/docs"], ["a/x"]]


def test_github_skips_the_lines_that_it_does_not_support():
    rules = rules_in("* @a/all\n!docs/ @a/not\n[ab].c @a/range", Context("p", "salt"), ".github/CODEOWNERS")
    assert [rule.pattern for rule in rules] == ["*"]

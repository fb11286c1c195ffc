import pytest

from faultcast.extractors.report_words.body import Body
from faultcast.extractors.report_words.signs import body_signs, title_signs


@pytest.mark.parametrize(
    ("title", "signs"),
    [
        ("Crash when the window is resized", ["crash"]),
        ("Segmentation fault in the parser", ["crash"]),
        ("thread 'main' panicked on empty input", ["crash"]),
        ("Add a crash reporter", []),
        ("The lock file is left behind after a crash", []),
        ("Sync hangs on large folders", ["hang"]),
        ("Editor freezes when saving", ["hang"]),
        ("pip freeze omits editable packages", []),
        ("Hanging indent is wrong in lists", []),
        ("Saving twice corrupts the database", ["data loss"]),
        ("Warn about data loss before formatting", []),
        ("SQL injection in the search box", ["security"]),
        ("Slow parallel directory traversal", []),
        ("Export no longer writes headings", ["regression"]),
        ("Tabs are misaligned since 1.4", ["regression"]),
        ("Regression: segfault on start", ["crash", "regression"]),
        ("Add regression tests for the parser", []),
        ("Linear regression gives wrong weights", []),
        ("This option is no longer needed", []),
        ("Flaky test: test_upload", ["ci"]),
        ("[Failing test] e2e-upgrade", ["ci"]),
        ("Uploads are flaky over a VPN", []),
        ("The test command ignores --filter", []),
    ],
)
def test_a_title_s_signs(title, signs):
    assert title_signs(title) == signs


@pytest.mark.parametrize(
    ("body", "signs"),
    [
        ("I press save, and then it crashes.", ["crash"]),
        ("```\n$ widget\nSegmentation fault (core dumped)\n```", ["crash"]),
        ("It does not crash, but the result is wrong.", []),
        ("If it crashes, we should keep the file.", []),
        ("```\nthread 'io::reads_empty' panicked at src/io.rs\n```", []),
        ("<!-- Say if it crashes or used to work. -->\nThe colour is wrong.", []),
        ("- [ ] It crashes\n- [ ] This is a regression\n\nThe colour is wrong.", []),
        ("The command hangs forever.", ["hang"]),
        ("It used to work.", ["regression"]),
        ("It last worked in 1.3.", ["regression"]),
        ("Since 1.4, the list is empty.", ["regression"]),
        ("### Last working version\n\n1.3.2\n", ["regression"]),
        ("### Last working version\n\n_No response_\n\n### Version\n1.4", []),
        ("### Is this a regression?\n\nNo\n", []),
        ("I don't think this is a regression.", []),
        ("This flag is used to work around proxies.", []),
        ("The option has been available since 1.4.", []),
    ],
)
def test_a_body_s_signs(body, signs):
    assert body_signs(Body.of(body)) == signs

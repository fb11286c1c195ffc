"""The bodies are written for these tests, in the shapes of well-known projects' forms."""

import pytest

from faultcast.extractors.forge_rules.stated_versions import VersionFinder, project_names

KUBECTL = (
    """### Kubernetes version\n\n<details>\n\n```console\n$ kubectl version\n{}\n```\n</details>\n### OS version\n1.9"""
)
CASES = [
    (
        "pandas",
        "### Installed Versions\n\npython : 3.11.4\nVersion : 10.0.19045\npandas : 2.2.1\nnumpy : 1.26.4",
        "2.2.1",
    ),
    ("pandas", "### Installed Versions\n\npython : 3.11.4\nOS : Windows\nVersion : 10.0.19045", None),
    ("pandas", "### Pandas version checks\n\n- [x] It exists in 2.2.0\n### Installed Versions\n\n_No response_", None),
    ("numpy", "### Python and NumPy Versions:\n\n1.26.4\n3.12.1 (main, Dec 8 2023) [GCC 11.4.0]", "1.26.4 3.12.1"),
    ("rust", "### Meta\n`rustc --version`:\n```\nrustc 1.75.0 (82e1 2023-12-21)\nLLVM version: 17.0.6\n```", "1.75.0"),
    (
        "rust",
        "### Version it worked on\nRust 1.74\n### Version with regression\nrustc 1.76.0-nightly",
        "1.76.0-nightly",
    ),
    ("rust", "LLVM version: 17.0.6", None),
    ("vscode", "Extension version: 1.2.0\nVS Code version: Code 1.83.1 (f1b0)\nOS version: Darwin 22.6.0", "1.83.1"),
    ("vscode", "- VSCode Version: 1.9.1\r\n- OS Version: 10.12", "1.9.1"),
    (
        "home assistant",
        "### What version of Home Assistant Core has the issue?\n\ncore-2025.6.0\n\n"
        "### What was the last working version of Home Assistant Core?\n\ncore-2025.5.3",
        "2025.6.0",
    ),
    (
        "home assistant",
        "### What version of Home Assistant Core has the issue?\n\n_No response_\n\n"
        "### What was the last working version of Home Assistant Core?\n\ncore-2025.5.3",
        None,
    ),
    (
        "kubernetes",
        KUBECTL.format("Client Version: v1.29.0\nKustomize Version: v5.0.4\nServer Version: v1.28.2"),
        "1.28.2",
    ),
    (
        "kubernetes",
        KUBECTL.format('Server Version: version.Info{Major:"1", GitVersion:"v1.20.4", GoVersion:"go1.15"}'),
        "1.20.4",
    ),
    ("kubernetes", KUBECTL.format("Client Version: v1.29.0"), None),
    ("airflow", "### Apache Airflow version\n\n2.10.4 (latest released)\n\n### Operating System\n\n12.1", "2.10.4"),
    (
        "airflow",
        "### Apache Airflow version\n\nOther Airflow 2 version (please specify below)\n\n"
        '### If "Other Airflow 2 version" selected, which one?\n\n2.7.3',
        "2.7.3",
    ),
    ("node", "### Version\n\nv20.10.0\n\n### Platform\n\nLinux 6.1.0", "20.10.0"),
    ("node", "* **Version**: v14.17.0\n* **Platform**: 20.04", "14.17.0"),
    ("widget", "### Python version\n\n3.11.2", None),
    ("widget", "**Desktop:**\n - OS: iOS\n - Browser: Safari\n - Version: 1.2.0", None),
    ("widget", "<!-- Widget version: 1.0.0 -->\nIt crashes", None),
    ("widget", "It crashes in widget 1.4.2. It worked in widget 1.3.0.", "1.4.2"),
    ("widget", "Compare widget 1.4.2 and widget 1.3.0", None),
    ("widget", "With pytest-widget 1.2.0 and /usr/lib/widget-1.1.0, and widget>=1.0", None),
    ("widget", "I am on version 1.2.0 of gadget", None),
    ("widget", "### Widget version\n\nmaster\n\n### Log\n\nsame as in widget 1.2.0", "master"),
]


@pytest.mark.parametrize(("name", "body", "expected"), CASES)
def test_the_project_s_own_version_is_told_from_the_others(name, body, expected):
    found = VersionFinder([name, f"apache {name}"]).find(body)
    assert (" ".join(each.version for each in found) or None) == expected


@pytest.mark.parametrize(
    ("repository", "body"),
    [
        ("acme-core/gui", "### What version of Acme Core are you using?\n\n3.2.0"),
        ("acme/android", "### Android version\n\n3.1\n\n### App version\n\n3.2.0"),
        ("acme/ios", "### iOS version\n\n3.1\n\n### Acme iOS version\n\n3.2.0"),
    ],
)
def test_a_repository_named_after_its_part_or_its_system_goes_by_its_owner(repository, body):
    assert [each.version for each in VersionFinder(project_names(repository)).find(body)] == ["3.2.0"]

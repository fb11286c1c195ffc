import re
import shlex
from pathlib import Path

from typer.main import get_command

from faultcast.cli import app

TOP = Path(__file__).parents[1]
PAGES = [*TOP.glob("*.md"), *sorted(TOP.glob("docs/*.md"))]


def demo_examples():
    """Each command that the manual runs on the demo, with the output that it shows. test_demo.py runs them."""
    blocks = (block for page in PAGES for block in re.findall(r"(?s)```console\n(.*?)```", page.read_text()))
    runs = (run for block in blocks for run in re.findall(r"(?ms)^\$ (.*?)\n(.*?)(?=^\$ |\Z)", block))
    return {command: shown for command, shown in runs if re.search(r"\b(jquery|example)\b", command)}


def test_every_command_and_flag_in_the_manual_exists():
    root, wrong, count = get_command(app), [], 0
    for page in PAGES:
        text = page.read_text()
        code = "\n".join(re.findall(r"(?s)```(?:sh|console)\n(.*?)```", text))
        for line in (
            *re.findall(r"(?m)^(?:\$ |uv run )?faultcast ([^#|>;\n]*)", code),
            *re.findall(r"`faultcast ([^`]*)`", text),
        ):
            words = shlex.split(re.sub(r"--home \S+", "", line))
            command = root.commands.get(next((word for word in words if not word.startswith("-")), ""))
            flags = {flag for each in (root, command) if each for option in each.params for flag in option.opts}
            is_known = command or all(word.startswith("-") for word in words)
            if not is_known or {word for word in words if word.startswith("--")} - flags - {"--help"}:
                wrong.append(f"{page.name}: {line}")
            count += 1
    assert (wrong, count > 50) == ([], True)


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_in_the_manual_leads_somewhere():
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []

import io
import logging

import pytest

from faultcast.base import messages, progress_display
from faultcast.base.progress import advance
from tests.workspace import steady_project


@pytest.fixture
def work(monkeypatch):
    """Does a minute's work in 600 steps, and returns what it wrote to standard error."""
    log, clock = logging.getLogger("faultcast"), [0.0]
    for name in ("handlers", "propagate", "level"):
        monkeypatch.setattr(log, name, getattr(log, name))
    monkeypatch.setattr(progress_display.time, "monotonic", lambda: clock[0])
    monkeypatch.setenv("TERM", "xterm")

    def run(is_terminal, level=logging.INFO):
        monkeypatch.setattr("sys.stderr", stream := io.StringIO())
        stream.isatty = lambda: is_terminal
        messages.log_to_stderr(level)
        with progress_display.showing_progress("p tracker"):
            for step in range(1, 601):
                clock[0] = step / 10
                advance(step, 1200)
        return stream.getvalue()

    yield run
    log.setLevel(logging.NOTSET)


def test_a_terminal_gets_a_bar_with_an_estimate(work):
    drawn = work(is_terminal=True)
    assert "\rp tracker  25%|" in drawn
    assert " left" in drawn
    assert "\n" not in drawn


def test_a_log_gets_a_few_plain_lines(work):
    lines = work(is_terminal=False).split("\n")
    assert (len(lines), lines[3]) == (5, "p tracker: 50% done, about 1 min left")


def test_quiet_gets_nothing(work):
    assert work(is_terminal=True, level=logging.WARNING) == ""


@pytest.mark.slow
def test_run_ends_with_the_answer_and_says_nothing_of_models_without_a_source(space):
    done = space.add(**steady_project(releases=2)).cli("run")
    assert len(done.stdout.splitlines()) <= 8
    for words in (
        "Ship the next release",
        "against the next release",
        "Nothing needs attention",
        str(space.home.report_file("p")),
    ):
        assert words in done.words
    assert "beta" not in done.stderr
    assert "modules" not in done.stderr
    assert space.cli("--quiet", "run").words == ""

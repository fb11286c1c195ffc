"""The simulated project's mailing lists and git repository."""

import random
import tempfile
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

from faultcast.demo.simulation import COMPONENTS, FIRST_DAY, LAST_DAY, SEED, SimulatedRelease
from faultcast.extractors.vcs.git import Git

MAILS_A_DAY = {"users": 0.9, "arm64": 0.2}
_REVERT_EVERY, _SOON = 20, timedelta(seconds=1)


def mbox(name: str) -> str:
    """Return a simulated mailing list as an mbox."""
    rng, mails = random.Random(f"{SEED} {name}"), list[str]()
    sent = datetime.combine(FIRST_DAY, time())
    while (sent := sent + timedelta(days=rng.expovariate(MAILS_A_DAY[name]))).date() <= LAST_DAY:
        sender, number = f"simulated-{rng.randrange(80)}@example.org", len(mails)
        is_reply = number > 0 and rng.random() < 0.6
        reply = f"In-Reply-To: <{number - 1}.{name}@example.org>\n" if is_reply else ""
        mails.append(
            f"From {sender} {sent.ctime()}\nFrom: {sender}\nDate: {sent:%Y-%m-%d %H:%M:%S} +0000\n"
            f"Subject: Simulated mail {number}\nMessage-ID: <{number}.{name}@example.org>\n{reply}\nSimulated.\n\n"
        )
    return "".join(mails)


def write_repository(
    folder: Path, releases: Sequence[SimulatedRelease], fixes: Sequence[tuple[datetime, int, str]]
) -> None:
    """Write the simulated project's git history.

    `fixes` holds when each repaired ticket was closed, its number and its component. The hashes never vary.
    """
    folder.mkdir(parents=True, exist_ok=True)
    git = Git(folder)
    git.run("init", "--quiet", "--bare", "--initial-branch=main")
    with tempfile.TemporaryFile() as stream:
        stream.writelines(part.encode() for part in _history(releases, fixes))
        stream.seek(0)
        with git.stream("fast-import", "--quiet", "--force", stdin=stream) as output:
            output.read()


def pull_requests(repository: Path) -> str:
    """Return an export with a simulated pull request for each of a repository's commits but the releases."""
    rng, rows = random.Random(SEED), ["number,title,labels,created_at,merged_at,merge_commit"]
    for number, line in enumerate(Git(repository).text("log", "--reverse", "--format=%H %ct %s").splitlines(), 100_001):
        commit_id, seconds, title = line.split(" ", 2)
        merged_at, is_fix = datetime.fromtimestamp(int(seconds), UTC), title.startswith("Fix")
        created_at = merged_at - timedelta(hours=rng.randrange(1, 48 if is_fix else 200))
        if title != "Release":
            title = title.replace('"', "'")
            rows.append(f"{number},{title},{'bug' if is_fix else ''},{created_at},{merged_at},{commit_id}")
    return "\n".join([*rows, ""])


def _history(releases: Sequence[SimulatedRelease], fixes: Sequence[tuple[datetime, int, str]]) -> Iterator[str]:
    """Yield the history as input for git fast-import.

    A buggier release is one in which more was written. Some features are reverted, and the first fix after each
    release is backported and ships as its patch.
    """
    rng, events = random.Random(SEED), [(when, f"Fix #{number}", part, "") for when, number, part in fixes[::3]]
    start: date = FIRST_DAY
    for release in releases:
        for _ in range(round(25 * release.bugginess)):
            day = start + timedelta(days=rng.randrange((release.released_on - start).days))
            events.append((datetime.combine(day, time(12)), "Add a feature", rng.choice(list(COMPONENTS)), ""))
        events.append((datetime.combine(release.released_on, time(9)), "Release", "installer", f"v{release.version}.0"))
        start = release.released_on
    files: dict[str, list[int]] = {}
    unpatched, features = "", 0
    yield "reset refs/heads/main\n"
    for when, message, part, tag in sorted(event for event in events if event[0].date() <= LAST_DAY):
        functions = files.setdefault(path := f"{part}/part{rng.randrange(4)}.c", [1])
        if is_feature := message.startswith("Add"):
            functions.append(rng.randrange(9))
        else:
            functions[rng.randrange(len(functions))] += 1
        who = f"simulated-{int(rng.paretovariate(1)) % 30}"
        yield _commit("heads/main", who, when, message) + _file(path, functions)
        if tag:
            yield f"reset refs/tags/{tag}\nfrom refs/heads/main\n\n"
            unpatched = tag
        elif is_feature and (features := features + 1) % _REVERT_EVERY == 0:
            functions.pop()
            yield _commit("heads/main", who, when + _SOON, f'Revert "{message}"') + _file(path, functions)
        elif unpatched and not is_feature:
            yield _commit(f"tags/{unpatched.removesuffix('0')}1", who, when + _SOON, message)
            yield f"from refs/tags/{unpatched}\n{_file(path, functions)}"
            unpatched = ""


def _commit(ref: str, who: str, when: datetime, message: str) -> str:
    seconds = int(when.replace(tzinfo=UTC).timestamp())
    return f"commit refs/{ref}\ncommitter {who} <{who}@example.org> {seconds} +0000\ndata {len(message)}\n{message}\n"


def _file(path: str, functions: Sequence[int]) -> str:
    code = "".join(
        f"int f{n}(int x) {{\n  if (x > {limit})\n    return f0(x - 1);\n  return x;\n}}\n"
        for n, limit in enumerate(functions)
    )
    return f"M 644 inline {path}\ndata {len(code)}\n{code}\n"

"""How often a duplicate's original is among its five most similar earlier reports, and what finding them costs.

    python -m benchmarks.similar_reports FOLDER [REPORTS ...]

typed_reports.py says what FOLDER holds. The duplicates are those with a comment that says "duplicate of". Each number
of REPORTS is timed in a simulated tracker, made of uv's reports with a third of their words changed.
"""

import re
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pyarrow as pa

from benchmarks.typed_reports import exported
from faultcast.extractors.report_words.hashes import WORD_HASHES
from faultcast.extractors.report_words.reading import body_fields
from faultcast.jobs.word_bags import word_bags
from faultcast.models.words.similarity import Lives, most_similar


def days(texts):
    return np.array([np.datetime64(text[:19]).astype(float) / 86400 if text else np.inf for text in texts])


def known_duplicates(issues, project):
    """Each duplicate's place among the issues, with its original's."""
    places = {issue["number"]: place for place, issue in enumerate(issues)}
    said = re.compile(rf"(?i)\bdup(?:licate|e)? of:? (?:#|https://github.com/[\w-]+/{project}/issues/)(\d+)")
    found = {}
    for place, issue in enumerate(issues):
        named = (places.get(int(number), place) for each in issue["comments"] for number in said.findall(each["body"]))
        if (original := next((each for each in named if each < place), None)) is not None:
            found[place] = original
    return found


def table(issues):
    words = pa.array([body_fields(issue["body"])["body_words"] for issue in issues], pa.list_(pa.int32()))
    return pa.table({"summary": [issue["title"] for issue in issues], "body_words": words})


def recall(folder, project):
    issues = exported(folder, project)
    originals = known_duplicates(issues, project)
    filed, closed = (days(issue[name] for issue in issues) for name in ("createdAt", "closedAt"))
    first_comments = [
        (place, made_at)
        for place, issue in enumerate(issues)
        for login, made_at in {each["author"]["login"]: each["createdAt"] for each in issue["comments"][::-1]}.items()
        if login != issue["author"]["login"]
    ]
    commented, times = zip(*first_comments, strict=True)
    lives = Lives(filed, closed, np.array(commented), days(times))
    batches = most_similar(word_bags(table(issues)), lives, np.isin(range(len(issues)), [*originals]))
    hits = sum(originals[own] == other for each in batches for own, other in zip(*each[:2], strict=True))
    print(f"{project}: {hits} of {len(originals)}, {hits / len(originals):.0%}")


def cost(real, count):
    """Every report is open, which is the most work."""
    random = np.random.default_rng(0)
    reports = real.take(random.integers(len(real), size=count))
    lists = reports["body_words"].combine_chunks()
    words = lists.values.to_numpy()
    words = np.where(random.random(len(words)) < 1 / 3, random.zipf(1.2, len(words)) % WORD_HASHES, words)
    reports = reports.set_column(1, "body_words", pa.ListArray.from_arrays(lists.offsets, pa.array(words, pa.int32())))
    tracemalloc.start()
    began, filed = time.process_time(), np.linspace(0, 3650, count)
    lives = Lives(filed, filed + np.inf, np.arange(count), filed + 1)
    pairs = sum(len(each.rank) for each in most_similar(word_bags(reports), lives, filed >= 0))
    seconds, peak = time.process_time() - began, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"{count:,} simulated reports: {pairs:,} pairs, {seconds:.1f} s, {peak / 1e6:,.0f} MB")


def main(folder, *counts):
    for project in ("uv", "clap", "ripgrep"):
        recall(Path(folder), project)
    real = table(exported(Path(folder), "uv")) if counts else None
    for count in counts:
        cost(real, int(count))


if __name__ == "__main__":
    main(*sys.argv[1:])

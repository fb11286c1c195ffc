import numpy as np
import pyarrow as pa

from faultcast.jobs.word_bags import word_bags
from faultcast.models.words.similarity import Lives, Matches, most_similar


def matches(bodies, closed=np.inf):
    bags = word_bags(pa.table({"summary": [""] * len(bodies), "body_words": bodies}))
    filed = np.arange(len(bodies), dtype=float)
    lives = Lives(filed, filed + closed, np.zeros(0, int), np.zeros(0))
    return Matches(*map(np.concatenate, zip(*most_similar(bags, lives, filed >= 0), strict=True)))


def test_a_planted_copy_is_found_however_far_back_and_only_earlier_reports_are():
    random = np.random.default_rng(1)
    bodies = [np.unique(random.zipf(1.3, 60) % 100_000).tolist() for _ in range(2500)]
    originals = {2400: 3, 1000: 999, 501: 499}
    for copy, original in originals.items():
        bodies[copy] = bodies[original][:-2]
    found = matches(bodies)
    best = dict(zip(found.report[found.rank == 1], found.earlier[found.rank == 1], strict=True))
    assert {copy: best[copy] for copy in originals} == originals
    assert (found.earlier < found.report).all()
    assert set(np.bincount(found.report)[5:]) == {5}


def test_of_two_equal_matches_the_one_that_was_still_open_comes_first():
    found = matches([[1, 2], [1, 2], [7], [1, 2]], closed=np.array([np.inf, 0.5, 0.5, 0.5]))
    assert found.earlier[found.report == 3].tolist() == [0, 1]
    assert np.allclose(found.similarity[found.report == 3], 1)

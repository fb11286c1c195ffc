from contextlib import ExitStack

import pytest

from tests.extractors.trackers.live import Live, serving


@pytest.fixture
def follow(tmp_path):
    with ExitStack() as stack:
        yield lambda site, world, **settings: Live(
            tmp_path, site, stack.enter_context(serving(site, world)), **settings
        )

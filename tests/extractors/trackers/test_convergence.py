"""After any changes, faults and interrupted runs, one clean run gives what a fresh full load gives.

FAULTCAST_EXAMPLES=100 searches harder.
"""

import os
from contextlib import suppress
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faultcast.base.errors import FaultcastError
from tests.extractors.trackers.live import SITES, Live, serving
from tests.extractors.trackers.world import World
from tests.loopback import LOGIN_PAGE, Response, as_response

WHICH = st.integers(0, 50)
CHANGE = st.one_of(
    st.tuples(st.just("file")),
    st.tuples(st.just("wait"), st.sampled_from([1, 600, 86_400, 40 * 86_400])),
    st.tuples(st.sampled_from(["resolve", "retitle", "reversion", "hide", "move", "delete", "spoil", "rename"]), WHICH),
    st.tuples(st.just("mass_edit")),
)
FAULT = st.sampled_from(["429", "503", "declared", "silent", "login", "down"])
RUN = st.tuples(st.lists(CHANGE, max_size=5), st.dictionaries(st.integers(0, 12), FAULT | CHANGE, max_size=3))


def change(world, kind, argument=0):
    # Bug 1 stays as it is, since a tracker with nothing to show is an error.
    bug = others[argument % len(others)] if (others := list(world.bugs.values())[1:]) else None
    if kind == "file" or not bug:
        world.file()
    elif kind == "wait":
        world.wait(seconds=argument)
    elif kind == "delete":
        del world.bugs[bug.id]
    elif kind == "spoil":
        world.spoiled.add(bug.id)
        world.edit(bug.id)
    elif kind == "rename":
        world.rename(argument % 3 + 1, world.versions[argument % 3 + 1] + ".1")
    else:
        edits = {
            "resolve": {"resolution": "" if bug.resolution else "FIXED"},
            "reversion": {"version": world.versions[argument % 3 + 1]},
            "hide": {"is_private": not bug.is_private},
            "move": {"product": "Gadget" if bug.product == "Widget" else "Widget"},
        }
        # Two edits of one bug in the same second are told apart by a field that they change.
        for each in others if kind == "mass_edit" else [bug]:
            world.edit(each.id, **edits.get(kind, {}), summary=f"{each.summary}!")


def interference(server, world, plan):
    """What goes wrong at each request. "down" lasts, and so interrupts the run."""

    def interfere(request):
        number = len(server.requests) - 1
        if any(fault == "down" and at <= number for at, fault in plan.items()):
            return Response("", 503)
        match plan.get(number):
            case "429" | "503" as status:
                return Response("", int(status), {"Retry-After": "0"})
            case "declared" | "silent" as cut:
                return replace(as_response(server.answer(request)), cut=cut)
            case "login":
                return LOGIN_PAGE
            case tuple() as edit:
                change(world, *edit)
        return None

    return interfere


@pytest.mark.slow
@pytest.mark.parametrize("site", SITES)
@settings(max_examples=int(os.environ.get("FAULTCAST_EXAMPLES", 6)))
@given(runs=st.lists(RUN, min_size=2, max_size=4))
def test_one_clean_run_equals_a_fresh_full_load(tmp_path_factory, site, runs):
    world = World(bugs=9)
    with serving(site, world) as server:
        followed = Live(tmp_path_factory.mktemp("followed"), site, server)
        for changes, plan in runs:
            for each in changes:
                change(world, *each)
            server.interfere = interference(server, world, plan)
            with suppress(FaultcastError):
                followed.sync()
        server.script()
        world.spoiled.clear()
        world.wait(minutes=15)
        followed.sync()
        fresh = Live(tmp_path_factory.mktemp("fresh"), site, server).sync()
    assert followed.issues() == world.truth()
    # The two projects have different salts.
    assert followed.stored(columns="* EXCLUDE (revision, reporter, assignee)") == fresh.stored(
        columns="* EXCLUDE (revision, reporter, assignee)"
    )
    assert followed.rejected() == []

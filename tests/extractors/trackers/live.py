"""A project that follows a simulated tracker on loopback."""

from contextlib import contextmanager
from functools import partial

from faultcast.pipeline.extract import extract
from faultcast.settings.adding import add
from tests.extractors.trackers.servers import bugzilla, gitea, github, gitlab, gnats, jira
from tests.loopback import Server
from tests.workspace import Workspace

# By name: the kind that should be detected, the server, the path of the address given, and the product.
SITES = {
    "bugzilla": ("bugzilla", bugzilla.rest, "/buglist.cgi?resolution=---", "Widget"),
    "bugzilla-classic": ("bugzilla-classic", bugzilla.classic, "/", "Widget"),
    "jira-server": ("jira", jira.server, "/secure/Dashboard.jspa", "Widget"),
    "jira-cloud": ("jira", jira.cloud, "", "Widget"),
    "github": ("github", github.api, "", "acme/widget"),
    "gitlab": ("gitlab", gitlab.api, "/acme/widget/-/issues", "acme/widget"),
    "gitea": ("gitea", gitea.api, "/api/v1", "acme/widget"),
    "gnatsweb": ("gnatsweb", gnats.gnatsweb, "/cgi-bin/gnatsweb.pl", "Widget"),
    "gnats-pages": ("gnats-pages", gnats.pages, "/", "Widget"),
}
FORGES = ("github", "gitlab", "gitea")
QUICK = {"retry_wait": 0, "retries": 2, "longest_gap": 15}


class Live(Workspace):
    def __init__(self, folder, site, server, **settings):
        super().__init__(folder)
        self.site, self.server = site, server
        _, _, path, product = SITES[site]
        add(self.home, "p", {"tracker": {"location": server.url + path, "product": product, **QUICK, **settings}})

    def sync(self, period=None):
        self.server.requests.clear()
        extract(self.home, "p", "tracker", period)
        return self

    def stored(self, table="raw_issues", columns="*"):
        return self.raw("tracker", table, columns)

    def issues(self):
        return {row[0]: row[1:] for row in self.stored(columns="issue_id, created_at, resolved_at, versions, summary")}

    def rejected(self):
        return [row[0] for row in self.stored("raw_rejects", "record_id")]


@contextmanager
def serving(site, world, latency=0):
    with Server(partial(SITES[site][1], world), lambda: world.now, latency) as server:
        yield server

"""Remembers what a forge shows only after a login, as GitLab does its labels, so as not to ask for it each night."""

from faultcast.extractors.context import Context
from faultcast.extractors.http.client import Client


class AnonymousRefusals:
    """`needs_login` is kept in the cursor, so the user is told once. `skipped` is what this run does not ask for."""

    def __init__(self, forge_title: str, client: Client, context: Context) -> None:
        self._title, self._client, self._context = forge_title, client, context
        stored = context.cursor.get("memo", {}).get("needs_login", ())
        self.needs_login: list[str] = [] if client.has_token else [*stored]
        self.has_gained_login = client.has_token and bool(stored)
        self.skipped = set(self.needs_login)

    def go_without(self, what: str) -> None:
        """Stop asking for something that was refused. With a token, a refusal may pass, so nothing is noted."""
        if self._client.has_token:
            return
        if not self.needs_login:
            self._context.warn(
                f"{self._title} shows some things only after a login, such as its {what}, so they are left out. "
                f"{self._client.login_hint}"
            )
        self.skipped.add(what)
        if what not in self.needs_login:
            self.needs_login.append(what)

import json

import pytest

from faultcast.base.errors import FaultcastError, TransientError
from faultcast.pipeline.alerts.webhook import Webhook
from tests.loopback import Response, Server


def posted(path):
    with Server(lambda request: Response("", 202)) as server:
        Webhook(server.url + path).post("It broke")
    return server.requests[0].path, json.loads(server.requests[0].body)


def test_teams_gets_a_card():
    _, payload = posted("/workflows/1/triggers/manual/paths/invoke?sig=x")
    card = payload["attachments"][0]["content"]
    assert (card["type"], card["body"][0]["inlines"][0]["text"]) == ("AdaptiveCard", "It broke")


@pytest.mark.parametrize("ending", ["", "/slack"])
def test_discord_gets_slack_s_payload_at_its_address_for_that(ending):
    path, payload = posted(f"/api/webhooks/12/ab-c{ending}")
    assert (path, payload["text"]) == ("/api/webhooks/12/ab-c/slack", "It broke")


def test_a_final_refusal_gives_its_reason_but_not_the_secret():
    server = Server(lambda request: Response(f"channel_is_archived {request.path}", 410))
    with server, pytest.raises(FaultcastError, match="410: channel_is_archived") as refusal:
        Webhook(f"{server.url}/services/s3cretpart").post("It broke")
    assert not isinstance(refusal.value, TransientError)
    assert "s3cretpart" not in str(refusal.value)


def test_a_chat_that_asks_to_wait_is_tried_again_but_one_that_fails_is_not():
    with Server(lambda request: "ok") as server:
        server.script(*[Response("", 429, {"Retry-After": "0"})] * 2, None, Response("", 500))
        Webhook(server.url).post("It broke")
        assert len(server.requests) == 3
        with pytest.raises(TransientError, match="answered 500"):
            Webhook(server.url).post("It broke")
        assert len(server.requests) == 4

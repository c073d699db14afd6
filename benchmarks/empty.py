"""The yardstick for /decide: a bare ASGI app that parses the same body and does nothing more."""

from wearline.fleet.deciding import DecideRequest

HEADERS = [(b"content-type", b"application/json"), (b"content-length", b"2")]


async def app(scope, receive, send):
    body, more = b"", True
    while more:
        message = await receive()
        body, more = body + message.get("body", b""), message.get("more_body", False)
    if message["type"] == "http.request":
        DecideRequest.model_validate_json(body)
        await send({"type": "http.response.start", "status": 200, "headers": HEADERS})
        await send({"type": "http.response.body", "body": b"{}"})

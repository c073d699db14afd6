"""The yardstick for /decide: a FastAPI route that takes the same body and does nothing."""

from fastapi import FastAPI, Response

from wearline.fleet.deciding import DecideRequest

app = FastAPI(telemetry={"tracing": False, "metrics": False, "logs": False})


@app.post("/decide")
async def decide(body: DecideRequest) -> Response:
    return Response(b"{}", media_type="application/json")

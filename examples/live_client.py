"""Sends a recording to FoG Review as a worn sensor would, and prints the cues that come back.

    pip install websockets
    python examples/live_client.py ws://127.0.0.1:8501/api/v1/patients/1/live walk.csv --rate 100 --site ankle --save

The Cueing page shows a patient's address. The file has x, y and z in three columns, and may have a heading. Where the
app has accounts, add `--name`: the password is asked for, or taken from FOGREVIEW_PASSWORD.
"""

import argparse
import csv
import getpass
import json
import os
import time
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from websockets.exceptions import WebSocketException
from websockets.sync.client import ClientConnection, connect


def sign_in(address: str, name: str) -> dict[str, str]:
    url = address.replace("ws", "http", 1).split("/api/v1/")[0] + "/api/v1/sign-in"
    body = {"name": name, "password": os.environ.get("FOGREVIEW_PASSWORD") or getpass.getpass()}
    try:
        with urlopen(Request(url, json.dumps(body).encode(), {"Content-Type": "application/json"})) as answer:
            return {"Authorization": f"Bearer {json.load(answer)['token']}"}
    except HTTPError as error:
        raise SystemExit(f"Signing in failed: {error.read().decode()}") from error


def rows_of(path: Path) -> Iterator[list[float | None]]:
    """An empty cell is a dropped sample."""
    with path.open(newline="", encoding="utf-8-sig") as file:
        for number, row in enumerate(csv.reader(file), 1):
            try:
                yield [float(cell) if cell.strip() else None for cell in row] or [None] * 3
            except ValueError as error:
                if number > 1:
                    raise SystemExit(f"{path}, row {number}: {error}") from error


def ask(socket: ClientConnection, kind: str, **fields: Any) -> Any:
    """Every message gets one answer."""
    socket.send(json.dumps({"type": kind, **fields}))
    answer = json.loads(socket.recv())
    if answer["type"] == "error":
        raise SystemExit(answer["error"])
    return answer


def stream(options: argparse.Namespace) -> None:
    headers = sign_in(options.address, options.name) if options.name else {}
    with connect(options.address, additional_headers=headers) as socket:
        sensors = [{"site": options.site, "unit": options.unit}]
        ready = ask(socket, "start", rate_hz=options.rate, sensors=sensors, save=options.save)
        print(f"{ready['model']}; the metronome beats {ready['cadence_steps_per_min']} times a minute")
        rows, sent, began = rows_of(options.file), 0, time.monotonic()
        while chunk := list(islice(rows, round(options.rate * ready["step_s"]))):
            if not options.fast:
                time.sleep(max(0, began + (sent + len(chunk)) / options.rate - time.monotonic()))
            for event in ask(socket, "samples", first=sent, samples=chunk)["events"]:
                print(f"{event['time_s']:.2f} s: cue {event['event']}")
            sent += len(chunk)
        if trial := ask(socket, "end")["trial"]:
            print(f"saved as trial {trial['id']}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("address")
    parser.add_argument("file", type=Path)
    parser.add_argument("--rate", type=float, required=True, help="samples per second")
    parser.add_argument("--site", default="ankle", help="ankle, thigh or back")
    parser.add_argument("--unit", default="g", help="g, mg or m/s2")
    parser.add_argument("--save", action="store_true", help="keep the stream as a trial")
    parser.add_argument("--fast", action="store_true", help="do not wait for the samples' own time")
    parser.add_argument("--name", help="your account")
    try:
        stream(parser.parse_args())
    except (OSError, WebSocketException) as failure:
        raise SystemExit(f"The stream stopped: {failure}") from failure

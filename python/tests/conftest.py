"""Configurations on free loopback ports."""

from __future__ import annotations

import contextlib
import socket
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

import rssp

pytest_plugins = ["pytester"]


def free_addresses(kind: socket.SocketKind, count: int) -> list[str]:
    with contextlib.ExitStack() as stack:
        sockets = [stack.enter_context(socket.socket(type=kind)) for _ in range(count)]
        for each in sockets:
            each.bind(("127.0.0.1", 0))
        return [f"127.0.0.1:{each.getsockname()[1]}" for each in sockets]


@pytest.fixture
def checkout() -> Path:
    return Path(__file__).parents[2]


@pytest.fixture
def rssp1(tmp_path: Path) -> dict[str, Any]:
    points = tmp_path / "码位表.csv"
    rows = "name,byte,bit,bits,values,safe\n1G,0,0,2,1=free;2=occupied,2\nspeed,2,,16,,\n"
    points.write_text(rows, encoding="utf-8")
    a, b, c, d = free_addresses(socket.SOCK_DGRAM, 4)
    dataver = [0x0164A0CE, 0x850AC3F2]
    link = {
        "name": "tcc",
        "cycle_ms": 250,
        "local": {"address": 0x8A2A, "sid": (0xEA0AC9A3, 0xCB1B1605), "dataver": dataver},
        "peer": {"address": 0xE9F8, "sid": (0x13570246, 0x9BDF8ACE), "dataver": dataver},
        "networks": [{"bind": a, "to": [b]}, {"bind": c, "to": [d]}],
        "send_points": points,
        "receive_points": points,
    }
    return {"rssp1": [link]}


@pytest.fixture
def key() -> str:
    """Give an invented key, which the recorded vectors also use."""
    return "e38cf820abf1bc5b32435b79ecfdf1945e2c8564e32c8fa1"


@pytest.fixture
def rssp2(key: str, monkeypatch: pytest.MonkeyPatch) -> dict[str, Any]:
    monkeypatch.setenv("RSSP_TEST_KEY", key)
    link = {
        "name": "rbc",
        "role": "initiator",
        "local": {"type": 6, "id": 1},
        "peer": {"type": 1, "id": 2},
        "application_type": 0x1A,
        "defence": "tts",
        "key_env": "RSSP_TEST_KEY",
        "links": [{"address": each} for each in free_addresses(socket.SOCK_STREAM, 2)],
    }
    return {"rssp2": [link]}


@pytest.fixture(autouse=True)
def english() -> Iterator[None]:
    yield
    rssp.set_language("en")

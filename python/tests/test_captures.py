"""Decoding and analysing."""

from __future__ import annotations

import io
import itertools
import json
import os
import subprocess
from pathlib import Path
from typing import Any

import pytest

import rssp

SSE = "0190f8e92a8a01000000da99ca3e2e5d19ce6759\n"


@pytest.fixture
def capture(checkout: Path) -> Path:
    return checkout / "capture/tests/vectors/rssp2-tts.pcapng"


@pytest.mark.skipif("RSSP" not in os.environ, reason="RSSP must name the command line tool")
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["vectors/rssp2-tts.pcapng", "inputs/main-dies-early.pcap"])
def test_frames_have_the_fields_that_the_tool_prints(checkout: Path, name: str) -> None:
    path = checkout / "capture/tests" / name
    command = [os.environ["RSSP"], "decode", "--json", str(path)]
    lines = subprocess.run(command, capture_output=True).stdout.splitlines()
    frames = list(rssp.decode(path))
    assert len(frames) == len(lines) > 0
    for frame, line in zip(frames, map(json.loads, lines)):
        assert frame.to_dict() == line
        assert {field: getattr(frame, field) for field in line} == line
        assert frame.from_ == line["from"]


def test_every_kind_of_source_gives_the_same_frames(capture: Path) -> None:
    frames = list(rssp.decode(str(capture)))
    assert frames[0].type == "CR"
    assert not hasattr(frames[0], "crcm")
    assert list(rssp.decode([capture])) == list(rssp.decode(capture.read_bytes())) == frames
    with capture.open("rb") as file:
        assert list(rssp.decode(file)) == frames
    assert [frame.type for frame in rssp.decode(io.StringIO(SSE))] == ["SSE"]


def test_an_endless_input_is_a_stream() -> None:
    class Endless(io.StringIO):
        def read(self, size: int | None = -1, /) -> str:
            return SSE * 100

    assert len(list(itertools.islice(rssp.decode(Endless()), 1000))) == 1000


def test_bad_input_is_named(capture: Path, tmp_path: Path) -> None:
    with pytest.raises(rssp.InputError, match=r"missing\.pcap"):
        next(rssp.decode(tmp_path / "missing.pcap"))
    with pytest.raises(rssp.InputError):
        rssp.analyze(b"no frame in here")
    with pytest.raises(rssp.InputError, match="empty"):
        rssp.analyze([])
    with pytest.warns(UserWarning, match="."):
        assert list(rssp.decode(capture.read_bytes()[:-10]))


def test_a_recording_is_verified_and_analysed(rssp1: dict[str, Any], tmp_path: Path) -> None:
    folder = tmp_path / "record"
    with rssp.Device(rssp1, record=folder) as ours, rssp.Device(ours.config.mirrored()) as theirs:
        theirs.link().set("speed", 80)
        ours.link().wait_signal("speed", 80, 60)
    verified = [frame.signals for frame in rssp.decode(folder, rssp1) if frame.check == "ok"]
    assert {"1G": "occupied", "speed": 80} in verified
    analysis = rssp.analyze(folder, [rssp1], report=tmp_path)
    assert [link.name for link in analysis.links] == ["tcc"]
    assert analysis.frames.ok == len(verified)
    assert "0x8A2A" in str(analysis)
    assert "0x8A2A" in (tmp_path / "analysis.html").read_text("utf-8")

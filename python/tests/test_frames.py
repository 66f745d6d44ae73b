"""Single frames, against those that other stacks have sent."""

from __future__ import annotations

import json
import random
from pathlib import Path
from typing import Any

import pytest

import rssp
from rssp.frames import Packet, Rssp1Frame, SaiMessage, SaPdu, Session, advance

RSD = bytes.fromhex("01802a8af8e903000000100096a572f868b218beab00d086e3e706f93c68")
SID = (0xEA0AC9A3, 0xCB1B1605)
TIMESTAMP = (0x9301B93F, 0x78E68D59)


def test_an_rsd_is_built_as_recorded() -> None:
    frame = Rssp1Frame("RSD", 0x8A2A, 0xE9F8, 3, RSD[20:28]).signed(SID, TIMESTAMP)
    assert bytes(frame) == RSD
    assert Rssp1Frame.parse(RSD) == frame
    assert advance((1, 1), 7) == (0xEC5B63B2, 0x366BC3B9)


def test_an_alignment_that_is_built_here_passes_the_decoder(rssp1: dict[str, Any]) -> None:
    peer = rssp1["rssp1"][0]["peer"]
    sse = Rssp1Frame("SSE", 0xE9F8, 0x8A2A, 9).signed(peer["sid"], (5, 6))
    ssr = Rssp1Frame("SSR", 0x8A2A, 0xE9F8, 2, echo=9)
    ssr = ssr.signed(SID, TIMESTAMP, dataver=peer["dataver"], challenge=sse.code)
    rsd = Rssp1Frame("RSD", 0x8A2A, 0xE9F8, 3, b"abcd").signed(SID, advance(TIMESTAMP))
    frames = [sse, ssr, rsd, rsd.replace(sequence=4)]
    assert [Rssp1Frame.parse(bytes(frame)) for frame in frames] == frames
    log = "\n".join(bytes(frame).hex() for frame in frames).encode()
    assert [frame.check for frame in rssp.decode(log, rssp1)][2:] == ["ok", "bad"]


@pytest.mark.parametrize(
    ("change", "place"),
    [({"interaction_class": 7}, 0), ({"unit": "B"}, 1), ({"length": 7}, 10), ({"crc16": 7}, 28)],
)
def test_one_rssp1_field_can_be_wrong(change: dict[str, Any], place: int) -> None:
    wrong = Rssp1Frame.parse(RSD).replace(**change)
    assert bytes(wrong)[:place] == RSD[:place]
    assert bytes(wrong)[place] != RSD[place]
    assert Rssp1Frame.parse(bytes(wrong)) == wrong


def test_derived_fields_can_be_wrong() -> None:
    assert bytes(Rssp1Frame.parse(RSD).replace(type_byte=0x55))[1] == 0x55
    assert bytes(SaPdu("AR", "responder", header_byte=0xFF))[0] == 0xFF
    assert bytes(SaiMessage("TtsData", type_byte=0x77))[0] == 0x77
    assert bytes(Packet("DT", tsn=1, length=0x11)).hex() == "0011011a000101038d12"
    for wrong in Packet("DT", length=0x11), Packet("KAA", checksum=0), Packet(99, b"?"):
        assert Packet.parse(bytes(wrong)) == wrong


@pytest.mark.parametrize("name", ["one_link", "ec_equal_periods"])
def test_recorded_rssp2_packets_are_rebuilt_and_verified(checkout: Path, name: str) -> None:
    vectors = json.loads((checkout / "rssp2/tests/vectors/rssp2.json").read_text("utf-8"))
    recorded = next(each for each in vectors["sessions"] if each["name"] == name)
    given = recorded["parameters"]
    session = Session(
        bytes.fromhex(given["kmac"]),
        initiator=int(given["initiator_id"], 16),
        responder=int(given["responder_id"], 16),
        ra=bytes.fromhex(recorded["ra"]),
        rb=bytes.fromhex(recorded["rb"]),
    )
    assert given["kmac"][:8] not in repr([session, vars(session)])
    verified = set()
    for raw in (bytes.fromhex(each["raw"]) for each in recorded["packets"]):
        packet = Packet.parse(raw)
        assert (packet.length, packet.checksum, bytes(packet)) == (None, None, raw)
        pdu = SaPdu.parse(packet.pdu)
        assert bytes(pdu) == packet.pdu
        if pdu.type == "DT":
            assert bytes(SaiMessage.parse(pdu.data)) == pdu.data
        # The recorded stack computes a wrong MAC for longer messages.
        if pdu.type not in ("AU1", "DI") and len(pdu.data) < 252:
            assert session.sign(pdu.replace(mac=bytes(8))) == pdu
            assert session.verify(pdu)
            assert not session.verify(pdu.replace(mac=bytes(8)))
            verified.add(pdu.type)
    assert verified == {"AU2", "AU3", "AR", "DT"}


@pytest.mark.parametrize(
    ("frame", "name"),
    [
        (Rssp1Frame("RSD", 0x10000, 1), "source"),
        (Rssp1Frame("RSD", 1, 2, payload=bytes(65_528)), "payload"),
        (Rssp1Frame("XYZ", 1, 2), "SSE"),
        (Packet("DT", bytes(65_528)), "pdu"),
        (Packet(256), "type"),
        (SaPdu("AU1", "initiator", id=1 << 24), "id"),
        (SaPdu("AU1", "initiator", random=b"short"), "random"),
        (SaiMessage("OffsetEst", offset_min=-(2**32)), "offset_min"),
    ],
)
def test_what_does_not_fit_is_named(frame: Any, name: str) -> None:
    with pytest.raises(rssp.InputError, match=name):
        bytes(frame)


def test_a_key_in_place_of_its_file_is_not_shown(key: str) -> None:
    with pytest.raises(rssp.InputError) as refused:
        Session(key, initiator=1, responder=2, ra=bytes(8), rb=bytes(8))
    assert key[:8] not in str(refused.value)


@pytest.mark.parametrize("kind", [Rssp1Frame, Packet, SaPdu, SaiMessage])
def test_any_bytes_are_refused_or_rebuilt(kind: Any) -> None:
    chance, rebuilt = random.Random(1), 0
    for _ in range(2000):
        size = chance.randrange(32)
        data = bytes(chance.choice([1, 2, 6, 0x0A, 0x80, 0x90, 0xFF]) for _ in range(size))
        try:
            frame = kind.parse(data)
        except rssp.InputError:
            continue
        assert bytes(frame) == data
        rebuilt += 1
    assert rebuilt > 10

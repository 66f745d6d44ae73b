"""Running the cases."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import pytest

import rssp

CASE = "rssp1.delay.timeout"


def test_the_library_passes_a_case(tmp_path: Path) -> None:
    assert CASE in [case.id for case in rssp.cases()]
    run = rssp.conformance(cases=CASE, seed=7, report=tmp_path)
    assert [(case.id, case.verdict) for case in run.cases] == [(CASE, "pass")]
    assert (run.verdict, run.seed, run.summary.pass_) == ("pass", 7, 1)
    assert json.loads((tmp_path / "report.json").read_text("utf-8")) == run.to_dict()


def test_a_device_is_tested_over_sockets(rssp1: dict[str, Any]) -> None:
    link = rssp1["rssp1"][0]
    del link["send_points"], link["receive_points"]
    with rssp.Device(rssp.Config(rssp1).mirrored(), echo=True):
        run = rssp.conformance(rssp1, cases=["rssp1.repetition.duplicate"], observe="echo")
    assert not run.simulated
    assert run.links[0].start_problem is None
    # A tester that is held up by a busy machine gives no verdict.
    assert [case.link for case in run.cases] == ["tcc"]
    assert run.verdict in ("pass", "inconclusive")
    assert "--against CONFIG" in run.cases[0].repeat


def test_the_links_that_are_left_out_count_as_untested(
    rssp1: dict[str, Any], rssp2: dict[str, Any]
) -> None:
    with rssp.Device(rssp.Config(rssp1).mirrored()):
        run = rssp.conformance({**rssp1, **rssp2}, links="tcc", cases="rssp1.function.answers-sse")
    assert not run.complete
    assert run.to_dict()["scope"]["cases_in_suite"] == len(rssp.cases())


@pytest.mark.parametrize(
    "choice", [{"observe": "echo"}, {"links": "tcc"}, {"confirm_faults": True}]
)
def test_a_missing_device_is_not_replaced_by_the_simulation(choice: dict[str, Any]) -> None:
    with pytest.raises(rssp.InputError, match="against"):
        rssp.conformance(None, **choice)


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ({"cases": "rssp1.nothing"}, "no case"),
        ({"cases": []}, "test nothing"),
        ({"cases": CASE, "threat": "deletion"}, "does not fit"),
        ({"protocol": "rssp2"}, "test nothing"),
        ({"threat": "gremlins"}, "masquerade"),
        ({"links": "rbc"}, "tcc"),
        ({"observe": "udp"}, "udp:ADDRESS"),
        ({"seed": -1}, "seed"),
    ],
)
def test_a_bad_choice_is_refused(rssp1: dict[str, Any], choice: dict[str, Any], words: str) -> None:
    with pytest.raises(rssp.InputError, match=words):
        rssp.conformance(rssp1, **choice)

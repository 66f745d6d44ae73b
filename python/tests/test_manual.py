"""The examples of the manual, the fixture that they use, and the docstrings."""

from __future__ import annotations

import inspect
import re
from pathlib import Path

import pytest

import rssp


@pytest.fixture
def manual(pytester: pytest.Pytester, checkout: Path) -> pytest.Pytester:
    """Save each code block of the manual that names a file."""
    text = (checkout / "docs/python.md").read_text("utf-8")
    for name, block in re.findall(r"^```\w+ file=(\S+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        (pytester.path / name).write_text(block, encoding="utf-8")
    return pytester


def test_the_examples_pass_and_leave_nothing(manual: pytest.Pytester) -> None:
    assert len((manual.path / "test_track.py").read_text("utf-8").splitlines()) < 20
    manual.runpytest_subprocess().assert_outcomes(passed=2)
    assert not (manual.path / "rssp-failures").exists()


def test_a_failure_keeps_the_capture_and_the_diagnosis(manual: pytest.Pytester) -> None:
    manual.makepyfile(
        test_alone="""
        def test_alone(rssp_device):
            cbi = rssp_device("cbi.toml")
            next(event for event in cbi.events(60) if event.event == "diagnosis")
            cbi.link().wait_up(0)
        """
    )
    outcome = manual.runpytest_subprocess("test_alone.py", "--rssp-keep=kept")
    outcome.assert_outcomes(failed=1)
    outcome.stdout.fnmatch_lines(["device-1, tcc: the link is down; diagnosis: *", "*kept in*"])
    (folder,) = manual.path.glob("kept/test_alone-*/device-1")
    assert "diagnosis: " in (folder / "diagnosis.txt").read_text("utf-8")
    assert "RSD" in {frame.type for frame in rssp.decode(folder / "capture")}


def test_everything_public_has_a_docstring() -> None:
    items = [getattr(module, name) for module in (rssp, rssp.frames) for name in module.__all__]
    for kind in [item for item in items if inspect.isclass(item)]:
        members = (member for name, member in vars(kind).items() if not name.startswith("_"))
        items += [each for each in members if inspect.isroutine(each) or isinstance(each, property)]
    assert len(items) > 50
    assert [item for item in items if not inspect.getdoc(item)] == []

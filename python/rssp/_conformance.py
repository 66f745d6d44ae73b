"""The conformance cases."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterable
from types import SimpleNamespace

from . import _jobs, _messages, _native
from ._config import Config, ConfigSource, FilePath
from ._errors import InputError, pass_on_warnings
from ._records import Case, Run


def cases() -> list[Case]:
    """List all conformance cases."""
    return [Case(fields) for fields in json.loads(_native.cases())]


def conformance(
    against: ConfigSource | None = None,
    *,
    protocol: str | None = None,
    threat: str | None = None,
    cases: str | Iterable[str] | None = None,
    links: str | Iterable[str] | None = None,
    observe: str = "wire",
    seed: int = 1,
    report: FilePath | None = None,
    confirm_faults: bool = False,
) -> Run:
    """Play the device that `against` describes and test its peer, or else test this library.

    `protocol`, `threat`, the ids in `cases` and the names in `links` narrow the run. `observe` is
    "wire", "echo" or "udp:ADDRESS:PORT". `report` is a folder for the report's files. The cases
    inject faults, so a peer beyond loopback needs `confirm_faults`. Ctrl-C ends the run, and the
    report is still written.
    """
    if against is None and (links is not None or observe != "wire" or confirm_faults):
        raise InputError(_messages.no_device())
    config = None if against is None else Config(against)
    choices = SimpleNamespace(
        name=config and config._file,
        protocol=protocol,
        threat=threat,
        cases=_names(cases),
        links=_names(links),
        observe=observe,
        seed=seed,
        report=report,
        confirm_faults=confirm_faults,
    )
    job = _native.run_cases(None if config is None else config._native, choices)
    fields, text, write_failure = _jobs.result(job)
    pass_on_warnings()
    if write_failure:
        warnings.warn(write_failure, stacklevel=2)
    return Run(fields, text)


def _names(given: str | Iterable[str] | None) -> list[str] | None:
    if given is None:
        return None
    return [given] if isinstance(given, str) else list(given)

"""The exceptions. The native module raises them too."""

from __future__ import annotations

import warnings

from . import _native
from ._records import Diagnosis


class Error(Exception):
    """The base of the package's exceptions."""


class ConfigError(Error, ValueError):
    """A configuration, or a key file or point list that it names, cannot be used."""


class InputError(Error, ValueError):
    """An argument, a frame, a capture or an output folder cannot be used."""


class LinkError(Error):
    """A socket or port cannot be opened, the connection is down, or the device is closed."""


class NotConfirmedError(Error):
    """Faults would go beyond loopback, and `confirm_faults=True` was not given."""


class WaitTimeoutError(Error, TimeoutError):
    """A wait has run out of time. `diagnosis` is the cause of the link's trouble, if known."""

    diagnosis: Diagnosis | None = None


def pass_on_warnings() -> None:
    """Give what the native code has warned of, such as a full disk, to Python's `warnings`."""
    for text in _native.take_warnings():
        warnings.warn(text, stacklevel=3)

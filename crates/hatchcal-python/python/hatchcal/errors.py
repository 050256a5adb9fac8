"""The exceptions and warnings."""

from __future__ import annotations

from typing import Any


class Error(Exception):
    """Any failure of hatchcal. The message gives the cause, then the remedy.

    `code` names the kind of problem, such as "no-orbits", and keeps its meaning in later releases. `facts` holds the
    values that the message tells of.
    """

    def __init__(self, message: str, code: str = "other", facts: dict[str, Any] | None = None) -> None:
        super().__init__(message)
        self.code = code
        self.facts = facts or {}


class UsageError(Error, ValueError):
    """An argument is unknown, of the wrong form or outside its range."""


class InputError(Error):
    """The data cannot be used."""


class MissingFileError(InputError, FileNotFoundError):
    """A file or folder does not exist."""


class ModelError(InputError):
    """A file or text is no model, or holds an impossible value."""


class PeriodsError(InputError):
    """The data span several equipment periods. `facts["periods"]` lists them."""


class OutputError(Error, OSError):
    """A file cannot be written, or would replace one of another kind."""


class HatchcalWarning(UserWarning):
    """Something that bears on the result. `code` names its kind."""

    def __init__(self, message: str, code: str = "other") -> None:
        super().__init__(message)
        self.code = code


class Advice(HatchcalWarning):
    """What the command prints as a note: the result stands as it is."""

"""Diagnostics, and the exceptions that carry them."""

from collections.abc import Iterable
from dataclasses import dataclass

from ._wire import kronet_pb2 as pb


@dataclass(frozen=True)
class Diagnostic:
    """An error or, with no `kind`, a warning. It may lie at a node, a line of the file, or a column of a text."""

    kind: str
    message: str
    node: str | None = None
    line: int | None = None
    text: str | None = None
    column: int | None = None
    file: str | None = None
    """The property file at fault. `line` is then in that file, and `text` is that line."""

    def __str__(self) -> str:
        parts = {"file": self.file, "line": self.line, "node": self.node, "in": self.text, "column": self.column}
        where = ", ".join(f"{label} {value!r}" for label, value in parts.items() if value)
        return f"{self.message} ({where})" if where else self.message


Warnings = tuple[Diagnostic, ...]


def decode_diagnostic(m: pb.Diagnostic) -> Diagnostic:
    at = m.location
    return Diagnostic(
        m.kind, m.message, at.node or None, at.line or None, at.text or None, at.column or None, at.file or None
    )


def decode_diagnostics(messages: Iterable[pb.Diagnostic]) -> Warnings:
    return tuple(map(decode_diagnostic, messages))


class KronetError(Exception):
    """A failure, with its diagnostic and the warnings that came before it."""

    def __init__(self, diagnostic: Diagnostic, warnings: tuple[Diagnostic, ...] = ()) -> None:
        super().__init__(diagnostic, warnings)
        self.diagnostic = diagnostic
        self.warnings = warnings

    @property
    def kind(self) -> str:
        """The diagnostic's kind, such as bad_query."""
        return self.diagnostic.kind

    def __str__(self) -> str:
        return str(self.diagnostic)


class InputError(KronetError):
    """The model, a query or an option is at fault."""


class AnalysisError(KronetError):
    """A sound request could not be finished."""


class UnavailableError(KronetError):
    """The plugin could not be started or has died, or the server is out of reach or refuses the client."""


def failure(diagnostic: Diagnostic, warnings: tuple[Diagnostic, ...] = ()) -> KronetError:
    """Returns the exception for a diagnostic's kind."""
    if diagnostic.kind in ("bad_usage", "bad_model", "bad_query", "unsupported"):
        return InputError(diagnostic, warnings)
    if diagnostic.kind in ("unavailable", "unauthenticated"):
        return UnavailableError(diagnostic, warnings)
    return AnalysisError(diagnostic, warnings)


def error(kind: str, message: str, node: str | None = None) -> KronetError:
    """Returns the exception for a failure that the client itself has found."""
    return failure(Diagnostic(kind, message, node))

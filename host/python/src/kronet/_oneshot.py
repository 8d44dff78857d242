"""Single requests, each to a plugin of its own."""

from collections.abc import Iterable
from typing import Unpack

from ._client import launch
from ._model import Source
from ._options import AnalysisOptions, Options, StudyOptions
from ._results import Analysis, Conversion, Info, StateSpace, Study


def analyze(model: Source, queries: str | Iterable[str] = (), **options: Unpack[AnalysisOptions]) -> Analysis:
    """Answers queries: Client.analyze on a plugin of its own."""
    with launch() as client:
        return client.analyze(model, queries, **options)


def study(model: Source, queries: str | Iterable[str] = (), **options: Unpack[StudyOptions]) -> Study:
    """Analyses over sweeps and times: Client.study on a plugin of its own."""
    with launch() as client:
        return client.study(model, queries, **options)


def count(model: Source, *, untimed: bool = False, **options: Unpack[Options]) -> StateSpace:
    """Counts the reachable markings: Client.count on a plugin of its own."""
    with launch() as client:
        return client.count(model, untimed=untimed, **options)


def inspect(model: Source, **options: Unpack[Options]) -> Info:
    """Says what was read: Client.inspect on a plugin of its own."""
    with launch() as client:
        return client.inspect(model, **options)


def convert(model: Source, to: str, **options: Unpack[Options]) -> Conversion:
    """Writes another format: Client.convert on a plugin of its own."""
    with launch() as client:
        return client.convert(model, to, **options)

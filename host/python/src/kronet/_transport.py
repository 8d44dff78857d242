"""gRPC calls, with their failures as the package's exceptions."""

import ipaddress
import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import grpc
from google.protobuf.message import Message

from ._errors import Diagnostic, KronetError, Warnings, decode_diagnostic, error, failure
from ._options import CallOptions
from ._plugin import Plugin
from ._results import decode_progress
from ._wire import kronet_pb2 as pb

SERVICE = "/kronet.v1.KronetService/"
KINDS = {
    grpc.StatusCode.CANCELLED: "cancelled",
    grpc.StatusCode.UNAVAILABLE: "unavailable",
    grpc.StatusCode.UNAUTHENTICATED: "unauthenticated",
    grpc.StatusCode.PERMISSION_DENIED: "unauthenticated",
    grpc.StatusCode.UNIMPLEMENTED: "unsupported",
    grpc.StatusCode.RESOURCE_EXHAUSTED: "memory_limit",
}
# gRPC counts deadlines in whole milliseconds, so a call may end this many seconds before its own.
DEADLINE_SLACK = 0.005


@dataclass(frozen=True)
class TLS:
    """Paths of PEM files: the authority to trust in place of gRPC's defaults, and the client's certificate and key."""

    ca: str | os.PathLike[str] | None = None
    certificate: str | os.PathLike[str] | None = None
    key: str | os.PathLike[str] | None = None


def is_local(address: str) -> bool:
    host = address.rpartition(":")[0].strip("[]")
    try:
        return address.startswith("unix:") or host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _deadline(timeout: float | None) -> float:
    return math.inf if timeout is None else time.monotonic() + timeout - DEADLINE_SLACK


def _open(address: str, tls: TLS | None) -> grpc.Channel:
    options: list[tuple[str, Any]] = [("grpc.max_receive_message_length", -1)]
    if is_local(address):
        options.append(("grpc.enable_http_proxy", 0))
    elif tls is None:
        raise error("bad_usage", f"{address!r} is not unix:PATH or a loopback HOST:PORT, so it needs tls=kronet.TLS()")
    if address.startswith("unix:"):
        address = "unix:" + quote(address.removeprefix("unix:"))
        options.append(("grpc.default_authority", "localhost"))
    if tls is None:
        return grpc.insecure_channel(address, options)
    if (tls.certificate is None) != (tls.key is None):
        raise error("bad_usage", "a client certificate and its key must be given together")
    ca, key, certificate = (Path(path).read_bytes() if path else None for path in (tls.ca, tls.key, tls.certificate))
    return grpc.secure_channel(address, grpc.ssl_channel_credentials(ca, key, certificate), options)


class Transport:
    """A connection to a server, or to a plugin that it then owns."""

    def __init__(
        self, address: str, *, tls: TLS | None = None, token: str | None = None, plugin: Plugin | None = None
    ) -> None:
        if token is not None and not (token.isascii() and token.isprintable()):
            raise error("bad_usage", "the token must be one line of ASCII")
        self._channel = _open(address, tls)
        self._metadata = (("authorization", f"Bearer {token}"),) if token else ()
        self._address = address
        self._owner = os.getpid()
        self.plugin = plugin
        self.closed = False

    def close(self) -> None:
        if os.getpid() != self._owner:
            return
        self.closed = True
        try:
            self._channel.close()
        finally:
            if self.plugin is not None:
                self.plugin.stop()

    def unary(self, method: str, request: Message, timeout: float | None) -> Any:
        deadline = _deadline(timeout)
        try:
            return self._start(self._channel.unary_unary, method, request, timeout)
        except grpc.RpcError as cause:
            raise failure(self._explain(cause, "", deadline)) from None

    def stream(
        self, method: str, request: Message, options: CallOptions, **handlers: Callable[[Any], object]
    ) -> tuple[Any, Warnings]:
        """Returns the result and the warnings. Other events go to the handler of their name, if there is one."""
        deadline = _deadline(options.get("timeout"))
        call = self._start(self._channel.unary_stream, method, request, options.get("timeout"))
        warnings: list[Diagnostic] = []
        stage = ""
        try:
            for response in call:
                match response.WhichOneof("event"):
                    case "result":
                        return response.result, tuple(warnings)
                    case "diagnostic" if response.diagnostic.severity == pb.SEVERITY_ERROR:
                        raise failure(decode_diagnostic(response.diagnostic), tuple(warnings))
                    case "diagnostic":
                        warnings.append(decode_diagnostic(response.diagnostic))
                    case "progress":
                        stage = response.progress.stage
                        if report := options.get("progress"):
                            report(decode_progress(response.progress))
                    case event if event in handlers:
                        handlers[event](getattr(response, event))
        except grpc.RpcError as cause:
            raise failure(self._explain(cause, stage, deadline), tuple(warnings)) from None
        finally:
            call.cancel()  # stops the work after Ctrl-C, or an exception in a callback
        raise error("internal", "the answer ended without a result")

    def _start(self, shape: Callable[..., Any], method: str, request: Message, timeout: float | None) -> Any:
        if refusal := self._refusal():
            raise refusal
        stub = shape(SERVICE + method, type(request).SerializeToString, getattr(pb, method + "Response").FromString)
        return stub(request, timeout=timeout, metadata=self._metadata)

    def _refusal(self) -> KronetError | None:
        if os.getpid() != self._owner:
            return error("bad_usage", "a client cannot be used after a fork: make one in each process")
        return error("bad_usage", "the client is closed") if self.closed else None

    def _explain(self, cause: grpc.RpcError, stage: str, deadline: float) -> Diagnostic:
        during = f" while {stage}" if stage else ""
        if self.closed:
            return Diagnostic("cancelled", f"the client was closed{during}")
        # At the deadline the server resets the stream, which reads as a cancellation if it beats our own timer.
        reset_on_time = cause.code() == grpc.StatusCode.CANCELLED and time.monotonic() >= deadline
        if cause.code() == grpc.StatusCode.DEADLINE_EXCEEDED or reset_on_time:
            return Diagnostic("time_limit", f"the time limit was reached{during}")
        kind = KINDS.get(cause.code(), "internal")
        if kind == "unavailable" and self.plugin is not None and (how := self.plugin.death()):
            return Diagnostic(kind, f"the kronet plugin died{during} ({how})")
        return Diagnostic(kind, f"the call to {self._address} failed{during}: {cause.details()}")

"""The web server: one page, its frames and its commands, for that page's own origin alone."""

import ipaddress
import json
import socket
import sys
import threading
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import TCPServer
from typing import Any, Self
from urllib.parse import parse_qs, urlsplit

from wmpc_base.errors import InputError
from wmpc_bt.view.mailbox import Mailbox

PORT = 8080
MAX_COMMAND = 4096  # bytes
_POLL_TIMEOUT = 1.0  # s for which a request for a frame waits


class Server(ThreadingHTTPServer):
    """Serves from threads of its own, within a ``with`` block.

    Args:
        page: The HTML.
        mailbox: The source of frames, for a live page.
        read_command: Checks a command's JSON, and gives what to post to the mailbox; raises
            InputError. Without it the page has no control over anything.
        host: The address to listen on.
        port: 0 for any free one. None for `PORT`, or any free one if that is taken.

    Raises:
        InputError: It cannot listen there.
    """

    def __init__(
        self,
        page: str,
        mailbox: Mailbox | None = None,
        read_command: Callable[[Any], Any] | None = None,
        host: str = "127.0.0.1",
        port: int | None = None,
    ) -> None:
        self.page, self.mailbox, self.read_command = page.encode(), mailbox, read_command
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        if not (host.strip() and 0 <= (port or 0) <= 65535):
            raise InputError(
                f"--host is {host!r} and --port is {port}; expected an address, and 0 to 65535"
            )
        for attempt in (PORT, 0) if port is None else (port,):
            try:
                super().__init__((host, attempt), _Handler)
                break
            except (OSError, TypeError) as error:
                if port is not None or not attempt:
                    raise InputError(
                        f"cannot listen on {host}, port {attempt}: {error}; expected an address "
                        "of this computer as --host, and a free --port"
                    ) from error
        self._address = ipaddress.ip_address(str(self.server_address[0]))
        self.on_loopback = self._address.is_loopback
        self._names = {"localhost", host.lower()}
        if not self.on_loopback:
            own = socket.gethostname().lower()
            self._names |= {own, f"{own}.local"}

    def __enter__(self) -> Self:
        threading.Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()

    @property
    def url(self) -> str:
        """Where a browser on this computer finds the page."""
        host = "localhost" if self._address.is_unspecified else str(self._address)
        return f"http://{f'[{host}]' if ':' in host else host}:{self.server_address[1]}/"

    def answers_to(self, host: str) -> bool:
        """Whether a request is addressed to this server. This guards against DNS rebinding.

        Args:
            host: The request's Host header.
        """
        try:
            name = urlsplit(f"//{host}").hostname or ""
            if name in self._names:
                return True
            return ipaddress.ip_address(name).is_loopback or not self.on_loopback
        except ValueError:
            return False

    def server_bind(self) -> None:
        """Bind without HTTPServer's look-up of its own name, which hangs where there is no DNS."""
        TCPServer.server_bind(self)

    def handle_error(self, request: Any, client_address: Any) -> None:
        """Report an error in a request, unless the browser has merely disconnected.

        Args:
            request: The request's socket.
            client_address: The browser's address and port.
        """
        if not isinstance(sys.exception(), OSError):
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = 30.0
    server: Server

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        if refusal := self._refusal(anyone_may_link=path == "/"):
            self._refuse(HTTPStatus.FORBIDDEN, refusal)
        elif path == "/":
            self._send(HTTPStatus.OK, "text/html; charset=utf-8", self.server.page)
        elif path == "/frame" and self.server.mailbox:
            has = {key: values[0] for key, values in parse_qs(query).items()}
            news = self.server.mailbox.long_poll(
                has.get("number", ""), has.get("setup", ""), _POLL_TIMEOUT
            )
            self._send(HTTPStatus.OK, "application/json", news)
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "there is no such page")

    def do_POST(self) -> None:
        mailbox, read_command = self.server.mailbox, self.server.read_command
        length = self.headers.get("Content-Length", "")
        if refusal := self._refusal():
            self._refuse(HTTPStatus.FORBIDDEN, refusal)
        elif self.path != "/command" or not (mailbox and read_command):
            self._refuse(HTTPStatus.NOT_FOUND, "this view takes no such command")
        elif self.headers.get_content_type() != "application/json":  # which no form can send
            self._refuse(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "expected application/json")
        elif not (length.isdecimal() and len(length) < 9 and int(length) <= MAX_COMMAND):
            self._refuse(HTTPStatus.BAD_REQUEST, f"expected at most {MAX_COMMAND} bytes")
        else:
            try:
                mailbox.post(read_command(json.loads(self.rfile.read(int(length)))))
                self._send(HTTPStatus.OK, "application/json", b"{}")
            except (ValueError, RecursionError) as error:
                self._refuse(HTTPStatus.BAD_REQUEST, str(error))

    def log_message(self, format: str, *args: Any) -> None:
        pass

    def _refusal(self, anyone_may_link: bool = False) -> str:
        host = self.headers.get("Host", "")
        if not self.server.answers_to(host):
            return "this server does not answer to that name; use its address, or give it as --host"
        site = self.headers.get("Sec-Fetch-Site", "none")
        foreign = site not in ("same-origin", "none") and not anyone_may_link
        if foreign or self.headers.get("Origin", f"http://{host}") != f"http://{host}":
            return "pages of other origins are refused"
        return ""

    def _refuse(self, status: HTTPStatus, reason: str) -> None:
        self.close_connection = True  # a body may be left unread
        self._send(status, "text/plain; charset=utf-8", reason.encode(errors="replace"))

    def _send(self, status: HTTPStatus, kind: str, body: bytes) -> None:
        self.send_response(status)
        for name, value in (
            ("Content-Type", kind),
            ("Content-Length", str(len(body))),
            ("Connection", "close" if self.close_connection else "keep-alive"),
            ("Cache-Control", "no-store"),
            ("Content-Security-Policy", "frame-ancestors 'none'"),
            ("X-Content-Type-Options", "nosniff"),
        ):
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

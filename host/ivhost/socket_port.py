"""pyserial's socket port, without its two delays."""

import contextlib
import socket
from urllib.parse import urlsplit

from serial.urlhandler.protocol_socket import Serial


class SocketPort(Serial):
    _socket: socket.socket
    is_open: bool

    def open(self) -> None:
        if not urlsplit(self.portstr).port:
            raise ValueError("the address has no port number")
        super().open()
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    @property
    def in_waiting(self) -> int:
        """The true count. pyserial says 1 for any, which makes a reader take a byte at a time."""
        try:
            return len(self._socket.recv(4096, socket.MSG_PEEK))
        except BlockingIOError:
            return 0

    def close(self) -> None:
        """At once. pyserial sleeps for 0.3 s here."""
        if self.is_open:
            self.is_open = False
            with contextlib.suppress(OSError):
                self._socket.shutdown(socket.SHUT_RDWR)
            self._socket.close()

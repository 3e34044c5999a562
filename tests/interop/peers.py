"""A Diameter peer that does exactly what a test tells it to, and keeps its traffic."""

import socket
import time

from messages import CER, DWR, Received, answer_to, base, cer
from processes import TIMEOUT


class Closed(Exception):
    pass


class Peer:
    opened = []

    def __init__(self, port, host, tls=None, connection=None):
        self.host, self.unread, self.pushes, self.traffic = host, b"", [], []
        self.socket = connection or socket.create_connection(("127.0.0.1", port))
        self.socket.settimeout(TIMEOUT)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        Peer.opened.append(self)
        if tls:
            self.socket = tls(self.socket)

    @classmethod
    def accept_from(cls, listener, host):
        """Accepts one connection, and answers its CER."""
        with listener:
            listener.settimeout(TIMEOUT)
            peer = cls(None, host, connection=listener.accept()[0])
        peer.write(answer_to(peer.read(), host, **cer().fields))
        return peer

    def open(self):
        answer = self.ask(cer())
        assert (answer.command, answer.result) == (CER, 2001), answer
        return self

    def close(self):
        self.socket.close()

    def write(self, data):
        self.traffic.append((time.time(), True, data))
        try:
            self.socket.sendall(data)
        except ConnectionError as error:
            raise Closed from error

    def send(self, *requests):
        self.write(b"".join(request.encode(self.host) for request in requests))

    def read(self):
        while len(self.unread) < 4 or len(self.unread) < int.from_bytes(self.unread[1:4]):
            try:
                more = self.socket.recv(1 << 16)
            except ConnectionError as error:
                raise Closed from error
            if not more:
                raise Closed
            self.unread += more
        size = int.from_bytes(self.unread[1:4])
        data, self.unread = self.unread[:size], self.unread[size:]
        self.traffic.append((time.time(), False, data))
        return Received(data)

    def take(self):
        """Reads one message, and returns it if it is an answer. A DWR is answered; other requests go to `pushes`."""
        message = self.read()
        if not message.header.is_request:
            return message
        if message.command == DWR:
            self.reply(message)
        else:
            self.pushes.append(message)

    def answer(self):
        while not (message := self.take()):
            pass
        return message

    def ask(self, request):
        self.send(request)
        answer = self.answer()
        assert (answer.id, answer.header.end_to_end_identifier) == (request.id, request.end_to_end)
        return answer

    def succeed(self, request):
        answer = self.ask(request)
        assert answer.result == 2001, answer
        return answer

    def reply(self, request, result=2001):
        self.write(answer_to(request, self.host, result))

    def push(self, result=2001):
        """The next request of the other end. With None for `result`, it stays unanswered."""
        while not self.pushes:
            assert self.take() is None
        request = self.pushes.pop(0)
        if result:
            self.reply(request, result)
        return request

    def is_alive(self):
        try:
            return self.ask(base(DWR)).result == 2001
        except Closed:
            return False

    def rest(self):
        """Waits for the other end to close, and returns what it still sends."""
        messages = []
        try:
            while True:
                messages.append(self.read())
        except Closed:
            return messages

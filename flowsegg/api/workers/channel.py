"""Pickled messages over a pair of pipes."""

import pickle
import queue
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

from flowsegg.limits import deep

#: Set for a new worker, which removes it. A program that still has it was started by mistake.
MARK = "FLOWSEGG_STARTING_WORKER"
#: A worker's first words, before its process id. What Python printed while starting comes earlier.
GREETING = b"\0flowsegg worker "

Message = tuple[Any, ...]


class Channel:
    """The pipes are unbuffered, since a fork could not close a buffer that a thread has locked."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self._messages: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen(self, first: Callable[[], object], last: Callable[[], object]) -> None:
        """Collect messages in a thread, which calls `first` before and `last` once closed."""

        def collect() -> None:
            with suppress(EOFError, OSError), self._incoming:
                first()
                while True:
                    self._messages.put(self._read(int.from_bytes(self._read(8))))
            self._messages.put(b"")
            last()

        threading.Thread(target=collect, daemon=True).start()

    def _read(self, size: int) -> bytes:
        pieces = []
        while size:
            if not (piece := self._incoming.read(min(size, 2**16))):
                raise EOFError
            pieces.append(piece)
            size -= len(piece)
        return b"".join(pieces)

    @deep
    def send(self, *message: object) -> None:
        """If the other side has gone, the next `receive` tells."""
        data = pickle.dumps(message)
        rest = memoryview(len(data).to_bytes(8) + data)
        # Not just BrokenPipeError: Windows gives EINVAL.
        with suppress(OSError):
            while rest:
                rest = rest[self._outgoing.write(rest) :]

    def receive(self, seconds: float | None = None) -> Message | None:
        """The next message; None after `seconds`, and an empty one once the pipe is closed."""
        try:
            data = self._messages.get(timeout=seconds)
        except queue.Empty:
            return None
        message: Message = deep(pickle.loads)(data) if data else ()
        return message

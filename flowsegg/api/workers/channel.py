"""Pickled messages over a pair of pipes."""

import pickle
import queue
import threading
from collections.abc import Callable
from typing import IO, Any

from flowsegg.limits import deep


class Channel:
    def __init__(
        self, incoming: IO[bytes], outgoing: IO[bytes], on_close: Callable[[], object]
    ) -> None:
        self._outgoing = outgoing
        self._messages: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(incoming, on_close), daemon=True).start()

    def _listen(self, incoming: IO[bytes], on_close: Callable[[], object]) -> None:
        with incoming:
            while size := int.from_bytes(incoming.read(8)):
                data = incoming.read(size)
                if len(data) < size:
                    break
                self._messages.put(data)
        self._messages.put(b"")
        on_close()

    @deep
    def send(self, *message: Any) -> None:
        data = pickle.dumps(message)
        self._outgoing.write(len(data).to_bytes(8) + data)
        self._outgoing.flush()

    def receive(self, seconds: float | None = None) -> tuple[Any, ...]:
        """The next message. Raises `queue.Empty` after `seconds`, and EOFError once closed."""
        return deep(pickle.loads)(self._messages.get(timeout=seconds))  # type: ignore[no-any-return]

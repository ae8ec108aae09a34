"""libtrigpoint through ctypes: one call of a command, which Ctrl-C can stop."""

from __future__ import annotations

import ctypes as c
import os
import queue
import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any


class Error(Exception):
    """A command failed. The message names the file and the cause."""


class FileError(Error, OSError):
    """The system refused a read or a write."""


class InputError(Error, ValueError):
    """A file, a config or an argument is wrong."""


class UsageError(InputError):
    """An option or an operand does not suit the command."""


class TrigpointWarning(UserWarning):
    """What the program prints as a warning."""


@dataclass(frozen=True)
class Progress:
    """How far a task has come. A `fraction` of exactly 1 ends it."""

    task: str
    fraction: float
    detail: str | None = None
    seconds_left: float | None = None


class _Progress(c.Structure):
    _fields_ = (
        ("task", c.c_char_p),
        ("fraction", c.c_double),
        ("detail", c.c_char_p),
        ("seconds_left", c.c_double),
    )


_OnProgress = c.CFUNCTYPE(None, c.c_void_p, c.POINTER(_Progress))
_OnText = c.CFUNCTYPE(None, c.c_void_p, c.c_char_p)


class _Argument(c.Structure):
    _fields_ = (("name", c.c_char_p), ("value", c.c_char_p), ("before_operands", c.c_bool))


class _Request(c.Structure):
    _fields_ = (
        ("operands", c.POINTER(c.c_char_p)),
        ("operand_count", c.c_size_t),
        ("options", c.POINTER(_Argument)),
        ("on_note", _OnText),
        ("user", c.c_void_p),
        ("ranks", c.c_void_p),
        ("spells_flags", c.c_bool),
        ("reserved", c.c_uint64 * 8),
    )


def _load() -> c.CDLL:
    """Calls through a CDLL release the interpreter's lock."""
    packaged = Path(__file__).parent / "lib" / "libtrigpoint.so"
    library = c.CDLL(os.environ.get("TRIGPOINT_LIBRARY") or str(packaged))
    handle = c.c_void_p
    functions: dict[str, tuple[Any, ...]] = {
        "tp_context_new": (handle,),
        "tp_context_delete": (None, handle),
        "tp_context_message": (c.c_char_p, handle),
        "tp_context_listen": (None, handle, _OnProgress, _OnText, handle),
        "tp_context_cancel": (None, handle),
        "tp_run_command": (c.c_int, c.POINTER(handle), c.c_char_p, c.POINTER(_Request), handle),
        "tp_answer_delete": (None, handle),
        "tp_answer_outcome": (c.c_int, handle),
        "tp_answer_json": (c.c_char_p, handle),
        "tp_answer_text": (c.c_char_p, handle),
        "tp_version": (c.c_char_p,),
    }
    for name, (result, *arguments) in functions.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library


_library = _load()
_FAILURES: dict[int, type[Exception]] = {1: MemoryError, 2: FileError, 3: InputError}
_MISUSED = 2
version: str = _library.tp_version().decode()


class _Call:
    """The library works on a thread of its own, and what it says is passed to the caller's."""

    def __init__(self) -> None:
        self.events: queue.SimpleQueue[Progress | str | None] = queue.SimpleQueue()
        self.answer, self.status = c.c_void_p(), 1
        self.context = _library.tp_context_new()
        if not self.context:
            raise MemoryError
        self.listeners = _OnProgress(self.on_progress), _OnText(self.on_warning)
        _library.tp_context_listen(self.context, *self.listeners, None)

    def on_progress(self, _: int, pointer: c._Pointer[_Progress]) -> None:
        p = pointer.contents
        detail = os.fsdecode(p.detail) if p.detail else None
        left = p.seconds_left if p.seconds_left >= 0 else None
        self.events.put(Progress(os.fsdecode(p.task), p.fraction, detail, left))

    def on_warning(self, _: int, text: bytes) -> None:
        self.events.put(os.fsdecode(text))

    def work(self, command: str, request: _Request) -> None:
        try:
            self.status = _library.tp_run_command(
                c.byref(self.answer), command.encode(), c.byref(request), self.context
            )
        finally:
            self.events.put(None)

    def listen(self, progress: Callable[[Progress], None] | None) -> None:
        """A signal may reach any thread, so the wait ends now and then to let Python see it."""
        while True:
            try:
                event = self.events.get(timeout=0.1)
            except queue.Empty:
                continue
            if event is None:
                return
            if isinstance(event, str):
                warnings.warn(event, TrigpointWarning, stacklevel=5)
            elif progress:
                progress(event)

    def result(self) -> tuple[str, str]:
        if self.status == 0:
            json, text = _library.tp_answer_json, _library.tp_answer_text
            return json(self.answer).decode(), os.fsdecode(text(self.answer))
        misused = self.answer and _library.tp_answer_outcome(self.answer) == _MISUSED
        kind = UsageError if misused else _FAILURES.get(self.status, Error)
        raise kind(os.fsdecode(_library.tp_context_message(self.context)))


def call(
    command: str,
    operands: Sequence[str],
    options: Sequence[tuple[str, str | None]],
    progress: Callable[[Progress], None] | None,
) -> tuple[str, str]:
    """The answer as JSON and as text. Any exception here stops the work, and waits for its end."""
    if any("\0" in word for word in (*operands, *(f"{name}{value}" for name, value in options))):
        raise UsageError("an argument holds a null character")
    arguments = [
        _Argument(name.encode(), None if value is None else os.fsencode(value))
        for name, value in options
    ]
    request = _Request(
        (c.c_char_p * len(operands))(*map(os.fsencode, operands)),
        len(operands),
        (_Argument * (len(arguments) + 1))(*arguments),
    )
    running = _Call()
    worker = threading.Thread(target=running.work, args=(command, request))
    try:
        worker.start()
        running.listen(progress)
        return running.result()
    finally:
        _library.tp_context_cancel(running.context)
        if worker.ident is not None:
            worker.join()
        _library.tp_answer_delete(running.answer)
        _library.tp_context_delete(running.context)

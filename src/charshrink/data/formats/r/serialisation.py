"""R's serialisation format, as the manual "R Internals" describes it. No R code is run.

Every kind of object can be read past, so that a function or a connection in a file does not hide the data beside it.
"""

import re
from dataclasses import dataclass, field
from io import BytesIO
from typing import Any

import numpy as np

from charshrink.data.limits import MAX_FEATURES

# The format's codes for the kinds of object.
SYMBOL, PAIRS, CLOSURE, ENVIRONMENT, PROMISE, CALL, SPECIAL, BUILTIN, CHARACTERS, LOGICAL = range(1, 11)
INTEGER, REAL, COMPLEX, TEXT, DOTS = range(13, 18)
LIST, EXPRESSIONS, BYTE_CODE, POINTER, WEAK_REFERENCE, RAW, S4 = range(19, 26)
COMPACT, PAIRS_WITH_ATTRIBUTES, CALL_WITH_ATTRIBUTES = 238, 239, 240
REPEAT, FIRST_OF_REPEATS, REFERENCE = 243, 244, 255
_NAMED_ELSEWHERE = (247, 248, 249)  # packages and the like
_EMPTY = (0, 241, 242, 250, 251, 252, 253, 254)  # NULL, the standard environments, and absent values
_CHAINS = (PAIRS, CLOSURE, PROMISE, CALL, DOTS)
_HAS_ATTRIBUTES, _HAS_TAG, _LATIN_1 = 1 << 9, 1 << 10, 1 << 14
INTEGER_NA = -(2**31)
_ESCAPE = re.compile(rb"\\([0-7]{1,3}|.)")
_CONTROLS = dict(zip(b"abfnrtv", b"\a\b\f\n\r\t\v"))


@dataclass
class RObject:
    """`value` is an array of numbers, or a list of texts or of objects. An S4 object's slots are its `attributes`."""

    kind: int = 0
    value: Any = ()
    attributes: dict[str, "RObject"] = field(default_factory=dict)

    def __getitem__(self, name: str) -> "RObject":
        """An attribute, or NULL."""
        return self.attributes.get(name) or RObject()

    def texts(self) -> list[str]:
        return [text or "" for text in self.value] if self.kind == TEXT else []

    def members(self) -> list[tuple[str, "RObject"]]:
        """The names and the contents of a list or an environment. A member with no name goes by its number."""
        if self.kind not in (LIST, PAIRS, ENVIRONMENT):
            return []
        names = self["names"].texts() or [str(i + 1) for i in range(len(self.value))]
        return list(zip(names, self.value))


def parse(content: bytes) -> RObject:
    """The object of an .rds file, or the named objects of an .RData file. Raises ValueError if it is damaged."""
    stream = BytesIO(content)
    if content.startswith(b"RD"):
        stream.readline()
    reader = _Reader(stream, as_text=stream.readline().startswith(b"A"))
    version = reader.numbers(3, ">i4")[0]
    if version == 3:
        reader.characters(reader.integer())  # the encoding of the session
    return reader.item()


class _Reader:
    def __init__(self, stream: BytesIO, as_text: bool) -> None:
        self._stream, self._as_text = stream, as_text
        self._seen: list[RObject] = []  # what later items may refer to

    def _bytes(self, count: int) -> bytes:
        content = self._stream.read(count)
        if len(content) != count:
            raise ValueError("it is truncated")
        return content

    def numbers(self, count: int, dtype: str) -> Any:
        if not self._as_text:
            return np.frombuffer(self._bytes(count * np.dtype(dtype).itemsize), dtype)
        absent = INTEGER_NA if dtype == ">i4" else np.nan
        lines = (self._stream.readline().strip() for _ in range(count))
        return np.array([absent if line == b"NA" else _number(line.decode()) for line in lines], dtype)

    def integer(self) -> int:
        return int(self.numbers(1, ">i4")[0]) if self._as_text else int.from_bytes(self._bytes(4), signed=True)

    def characters(self, count: int) -> bytes:
        if not self._as_text:
            return self._bytes(count)
        return _ESCAPE.sub(_unescaped, self._stream.readline().rstrip(b"\r\n"))

    def _length(self) -> int:
        length = self.integer()
        return length if length >= 0 else (self.integer() << 32) + self.integer() % 2**32

    def _remembered(self, item: RObject) -> RObject:
        self._seen.append(item)
        return item

    def item(self, flags: int | None = None) -> RObject:
        flags = self.integer() if flags is None else flags
        kind = flags & 0xFF
        if kind in _EMPTY:
            return RObject()
        if kind == REFERENCE:
            return self._seen[(flags >> 8 or self.integer()) - 1]
        if kind == SYMBOL:
            return self._remembered(RObject(kind, self.item().value))
        if kind in _NAMED_ELSEWHERE:
            self.integer()
            return self._remembered(RObject(kind, [self.item() for _ in range(self.integer())]))
        if kind in _CHAINS:
            return self._chain(flags)
        if kind == ENVIRONMENT:
            return self._environment()
        if kind == COMPACT:
            return self._compact()
        item = self._remembered(RObject(kind)) if kind in (POINTER, WEAK_REFERENCE) else RObject(kind)
        item.value = self._value(kind, flags)
        if flags & _HAS_ATTRIBUTES:
            item.attributes = dict(self.item().members())
        return item

    def _value(self, kind: int, flags: int) -> Any:
        if kind in (CHARACTERS, SPECIAL, BUILTIN):
            length = self.integer()
            return None if length < 0 else _decoded(self.characters(length), flags)
        if kind in (LOGICAL, INTEGER, REAL, COMPLEX):
            return self.numbers(self._length() * (2 if kind == COMPLEX else 1), ">i4" if kind <= INTEGER else ">f8")
        if kind == TEXT:
            return [self.item().value for _ in range(self._length())]
        if kind in (LIST, EXPRESSIONS):
            return [self.item() for _ in range(self._length())]
        if kind == RAW:
            length = self._length()
            return [self._stream.readline() for _ in range(length)] if self._as_text else self._bytes(length)
        if kind == POINTER:
            return self.item(), self.item()
        if kind == BYTE_CODE:
            self.integer()
            self._skip_code()
        elif kind not in (S4, WEAK_REFERENCE):
            raise ValueError(f"it has an object of the unknown kind {kind}")
        return ()

    def _chain(self, flags: int) -> RObject:
        """Linked cells, each with a name and a value. A promise is its value or, until it has one, its expression."""
        kind, names, values = flags & 0xFF, [], []
        while True:
            if flags & _HAS_ATTRIBUTES:
                self.item()
            tag = self.item() if flags & _HAS_TAG else RObject()
            names.append(tag.value if tag.kind == SYMBOL else "")
            values.append(self.item())
            flags = self.integer()
            if flags & 0xFF != PAIRS:
                break
        last = self.item(flags)
        if kind == PROMISE:
            return values[0] if values[0].kind else last
        return RObject(kind, values, {"names": RObject(TEXT, names)})

    def _environment(self) -> RObject:
        item = self._remembered(RObject(ENVIRONMENT))
        self.integer()  # whether it is locked
        _, frame, table, _ = (self.item() for _ in range(4))  # between the enclosing one and the attributes
        members = [member for part in (frame, *table.value) for member in part.members()]
        item.value = [value for _, value in members]
        item.attributes = {"names": RObject(TEXT, [name for name, _ in members])}
        return item

    def _compact(self) -> RObject:
        """A vector that R stores as a rule: a sequence, numbers that stand for their texts, or a wrapped one."""
        info, state, attributes = self.item(), self.item(), dict(self.item().members())
        name = info.value[0].value
        if name.startswith("compact_"):
            count, first, step = map(int, state.value)  # as a range, it takes no memory unless it is used
            return RObject(INTEGER if "int" in name else REAL, range(first, first + step * count, step), attributes)
        if name == "deferred_string" and len(state.value[0].value) <= MAX_FEATURES:
            numbers = np.array(state.value[0].value).tolist()
            return RObject(TEXT, [None if x != x or x == INTEGER_NA else f"{x:.15g}" for x in numbers], attributes)
        if name.startswith("wrap_"):
            return RObject(state.value[0].kind, state.value[0].value, attributes)
        return RObject()

    def _skip_code(self) -> None:
        self.item()
        for _ in range(self.integer()):
            kind = self.integer()
            if kind == BYTE_CODE:
                self._skip_code()
            else:
                self._skip_constant(kind)

    def _skip_constant(self, kind: int) -> None:
        while kind in (CALL, PAIRS, FIRST_OF_REPEATS, CALL_WITH_ATTRIBUTES, PAIRS_WITH_ATTRIBUTES):
            if kind == FIRST_OF_REPEATS:
                kind = int(self.numbers(2, ">i4")[1])
            if kind in (CALL_WITH_ATTRIBUTES, PAIRS_WITH_ATTRIBUTES):
                self.item()
            self.item()  # the tag
            self._skip_constant(self.integer())
            kind = self.integer()
        if kind == REPEAT:
            self.integer()
        else:
            self.item()


def _number(text: str) -> float:
    return float.fromhex(text) if "x" in text.lower() else float(text)


def _unescaped(match: re.Match[bytes]) -> bytes:
    code = match[1]
    return bytes([int(code, 8) if code.isdigit() else _CONTROLS.get(code[0], code[0])])


def _decoded(content: bytes, flags: int) -> str:
    try:
        return content.decode("latin-1" if flags & _LATIN_1 else "utf-8")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")

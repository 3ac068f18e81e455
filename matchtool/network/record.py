"""Immutable values that are protobuf records underneath, so that a field we do not know is never dropped."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, Generic, Self, TypeVar, overload

import numpy as np
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

from matchtool.base.errors import MatchtoolError
from matchtool.base.wording import either, shortened, suggestion

T = TypeVar("T")
_Proto = descriptor_pb2.FieldDescriptorProto
VARINT, DOUBLE, SIZED = range(3)
"""How protobuf writes a value."""


def decode_text(data: bytes) -> str:
    """ISIS writes Latin-1 but reads UTF-8, so both occur."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")


class Field(Generic[T]):
    """A numbered field, with its keyword in text networks. Setting None leaves it out of the record."""

    wire_type: ClassVar[Any]
    repeated: ClassVar[bool] = False
    allowed = ""
    """What a value must be, in words."""

    def __init__(self, number: int, keyword: str = "", unit: str = "") -> None:
        self.number, self.keyword, self.unit = number, keyword, unit

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @property
    def tag(self) -> int:
        """What precedes its value in a record. With the same number but another tag, a field counts as unknown."""
        if self.repeated or self.wire_type == _Proto.TYPE_BYTES:
            return self.number * 8 + SIZED
        return self.number * 8 + (DOUBLE if self.wire_type == _Proto.TYPE_DOUBLE else VARINT)

    @overload
    def __get__(self, record: None, owner: type) -> Self: ...
    @overload
    def __get__(self, record: "Record", owner: type) -> T: ...
    def __get__(self, record: "Record | None", owner: type) -> Any:
        return self if record is None else self.read(record._message)

    def read(self, message: Any) -> Any:
        return getattr(message, self.name) if message.HasField(self.name) else None

    def allows(self, value: Any) -> bool:
        """Whether a value other than None may be set. Protobuf checks the rest when it is written."""
        return True

    def encode(self, value: Any) -> Any:
        return value

    def write(self, message: Any, value: Any) -> None:
        encoded = None if value is None else self.encode(value)
        if encoded is None or self.repeated:
            message.ClearField(self.name)
            if encoded:
                getattr(message, self.name).extend(encoded)
        else:
            setattr(message, self.name, encoded)


class Number(Field[float | None]):
    wire_type = _Proto.TYPE_DOUBLE

    def __init__(self, number: int, keyword: str = "", unit: str = "", finite: bool = False) -> None:
        super().__init__(number, keyword, unit)
        self.finite = finite
        self.allowed = "a finite number" if finite else "a number"

    def allows(self, value: Any) -> bool:
        return not self.finite or math.isfinite(value)


class Index(Field[int | None]):
    wire_type = _Proto.TYPE_INT32
    allowed = "a whole number"


class Flag(Field[bool]):
    wire_type = _Proto.TYPE_BOOL
    allowed = "True or False"

    def allows(self, value: Any) -> bool:
        return isinstance(value, int | np.integer | np.bool_) and value in (0, 1)

    def read(self, message: Any) -> Any:
        return getattr(message, self.name)

    def encode(self, value: Any) -> Any:
        return True if value else None


class Text(Field[str]):
    wire_type = _Proto.TYPE_BYTES
    allowed = "text"

    def allows(self, value: Any) -> bool:
        return isinstance(value, str)

    def read(self, message: Any) -> Any:
        return decode_text(getattr(message, self.name))

    def encode(self, value: Any) -> Any:
        return value.encode(errors="replace")


class Choice(Field[str]):
    """A code, read and set by name. A code beyond `names` reads as its number; an absent one as ""."""

    wire_type = _Proto.TYPE_INT32

    def __init__(self, number: int, keyword: str, names: Sequence[str]) -> None:
        super().__init__(number, keyword)
        self.names = names
        self.codes = {name: code for code, name in enumerate(names)}
        self.allowed = either(self.codes)

    def allows(self, value: Any) -> bool:
        return isinstance(value, str) and (value in self.codes or value == "")

    def read(self, message: Any) -> Any:
        code = super().read(message)
        return "" if code is None else self.name_of(code)

    def name_of(self, code: int) -> str:
        return self.names[code] if 0 <= code < len(self.names) else str(code)

    def encode(self, value: Any) -> Any:
        return self.codes[value] if value else None


class Numbers(Field[tuple[float, ...]]):
    wire_type = _Proto.TYPE_DOUBLE
    repeated = True
    allowed = "a sequence of numbers"

    def allows(self, value: Any) -> bool:
        return isinstance(value, Iterable) and not isinstance(value, str | bytes)

    def encode(self, value: Any) -> Any:
        return list(value)

    def read(self, message: Any) -> Any:
        return tuple(getattr(message, self.name))


class Indices(Field[tuple[int, ...]]):
    wire_type = _Proto.TYPE_INT64
    repeated = True
    allowed = "a sequence of whole numbers"

    def read(self, message: Any) -> Any:
        return tuple(getattr(message, self.name))


R = TypeVar("R", bound="Record")


class Records(Field[tuple[R, ...]]):
    """Nested records. They stay bytes until read, so those left alone are written back as they came."""

    wire_type = _Proto.TYPE_BYTES
    repeated = True

    def __init__(self, number: int, kind: type[R]) -> None:
        super().__init__(number)
        self.kind = kind
        self.allowed = f"a sequence of {kind.__name__} objects"

    def __get__(self, record: Any, owner: type) -> Any:
        if record is None:
            return self
        decoded = record.__dict__[self.name] = tuple(map(self.kind.decode, getattr(record._message, self.name)))
        return decoded

    def encode(self, value: Any) -> Any:
        encoded = []
        for record in value:
            if not isinstance(record, self.kind):
                raise TypeError(record)
            encoded.append(record.encode())
        return encoded


class Record:
    fields: ClassVar[dict[str, Field[Any]]]
    _message_type: ClassVar[Any]
    _message: Any
    _data: bytes | None = None

    def __init_subclass__(cls) -> None:
        cls.fields = {name: field for name, field in vars(cls).items() if isinstance(field, Field)}
        file = descriptor_pb2.FileDescriptorProto(name=f"{cls.__name__}.proto", syntax="proto2")
        message = file.message_type.add(name=cls.__name__)
        for name, field in cls.fields.items():
            label = _Proto.LABEL_REPEATED if field.repeated else _Proto.LABEL_OPTIONAL
            declared = message.field.add(name=name, number=field.number, type=field.wire_type, label=label)
            if isinstance(field, Numbers | Indices):
                declared.options.packed = True
        pool: Any = descriptor_pool.DescriptorPool()
        pool.Add(file)
        cls._message_type = message_factory.GetMessageClass(pool.FindMessageTypeByName(cls.__name__))

    def __init__(self, **values: Any) -> None:
        self.__dict__["_message"] = self._message_type()
        self._write_checked(values)

    @classmethod
    def as_read(cls, **values: Any) -> Self:
        """A record of values from a file, unchecked: a file may hold NaN, which must survive a save."""
        record = cls()
        for name, value in values.items():
            cls.fields[name].write(record._message, value)
        return record

    @classmethod
    def field_named(cls, name: str) -> Field[Any]:
        if name not in cls.fields:
            raise MatchtoolError(f"A {cls.__name__} has no field '{name}' to set.{suggestion(name, cls.fields)}")
        return cls.fields[name]

    def _write_checked(self, values: dict[str, Any]) -> None:
        for name, value in values.items():
            field = self.fields.get(name) or self.field_named(name)
            try:
                if value is not None and not field.allows(value):
                    raise ValueError(value)
                field.write(self._message, value)
            except (TypeError, ValueError, OverflowError):
                message = f"A {type(self).__name__}'s {name} must be {field.allowed}, not {shortened(repr(value))}"
                raise MatchtoolError(message) from None

    @classmethod
    def decode(cls, data: bytes) -> Self:
        record = object.__new__(cls)
        record.__dict__.update(_message=cls._message_type.FromString(data), _data=data)
        return record

    def encode(self) -> bytes:
        return self._message.SerializeToString() if self._data is None else self._data

    def replace(self, **changes: Any) -> Self:
        """A copy with other values for the fields named; None clears one. Locks are not consulted.

        An unknown field, or a value that the field cannot hold, raises `MatchtoolError`.
        """
        record = object.__new__(type(self))
        message = record.__dict__["_message"] = self._message_type()
        message.CopyFrom(self._message)
        record._write_checked(changes)
        return record

    def has(self, name: str) -> bool:
        return bool(getattr(self._message, name) if self.fields[name].repeated else self._message.HasField(name))

    def present(self) -> set[str]:
        return {descriptor.name for descriptor, _ in self._message.ListFields()}

    def unknown_fields(self) -> bytes:
        """The bytes of the fields that we do not know, which protobuf writes after the known ones."""
        known = self.replace()._message
        known.DiscardUnknownFields()
        return bytes(self._message.SerializeToString()[known.ByteSize() :])

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; use replace()")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self.encode() == other.encode()

    def __hash__(self) -> int:
        return hash(self.encode())

    def __reduce__(self) -> tuple[Any, ...]:
        return self.decode, (self.encode(),)

    def __repr__(self) -> str:
        values = (f"{name}={getattr(self, name)!r}" for name in self.fields if self.has(name))
        return f"{type(self).__name__}({', '.join(values)})"

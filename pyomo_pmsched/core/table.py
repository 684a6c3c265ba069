"""The base of every table of a plant, and the walk that explains a table that is refused."""

import math
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Annotated, Any, Literal, Self, get_args, get_origin

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError

from .causes import explain
from .faults import Fault, PlantError, Speller, hint, shown

Shape = Literal["value", "table", "named", "rows"]


class Table(BaseModel):
    """Frozen data that refuses unknown fields, NaN and infinity."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, validate_default=True
    )

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            review = Review()
            draft = review.table(type(self), fields)
            faults = review.faults + draft._conflicts()
            raise PlantError(faults or [Fault("", "", "", error.errors()[0]["msg"])]) from None
        if faults := self._conflicts():
            raise PlantError(faults)

    # Tables inside a table skip this method, so that the outermost one reports all faults together.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @classmethod
    def model_validate(cls, obj: Any, **_: Any) -> Self:
        """As the constructor, so that pydantic's own way in skips no check."""
        return obj if isinstance(obj, cls) else cls(**{str(key): value for key, value in obj.items()})

    @classmethod
    def implied(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """The defaults that follow from other fields, which may not have been checked yet."""
        return {}

    def defaults(self) -> dict[str, Any]:
        """What each field would be if it were left out."""
        return {name: info.default for name, info in type(self).model_fields.items()} | self.implied(
            vars(self)
        )

    def _conflicts(self) -> list[Fault]:
        """Faults that no field shows alone."""
        return []


@cache
def shape_of(table: type[Table], field: str) -> tuple[Shape, type[Table]]:
    """Whether a field holds a value, a table, tables by name or rows of tables, and of which kind."""
    annotation = table.model_fields[field].annotation
    shapes: dict[object, Shape] = {None: "table", dict: "named", tuple: "rows"}
    for inner in (annotation, *get_args(annotation)):
        if isinstance(inner, type) and issubclass(inner, Table):
            return shapes[get_origin(annotation)], inner
    return "value", Table


def plain(value: Any, *, defaults: bool = False) -> Any:
    """Tables as the dicts and lists that a file holds, with unset fields left out."""
    if isinstance(value, Table):
        unset = value.defaults()
        return {
            name: plain(item, defaults=defaults)
            for name, item in value
            if item is not None and (defaults or item != unset[name])
        }
    if isinstance(value, Mapping):
        return {name: plain(item, defaults=defaults) for name, item in value.items()}
    if isinstance(value, tuple):
        return [plain(item, defaults=defaults) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


@cache
def _adapter(table: type[Table], field: str) -> TypeAdapter[Any]:
    info = table.model_fields[field]
    annotation: Any = Annotated[info.annotation, *info.metadata, None]
    return TypeAdapter(annotation, config=ConfigDict(allow_inf_nan=False))


class Review:
    """Checks raw data field by field, and keeps what is sound as a draft for the checks across fields.

    In the draft a misspelt field stands under its nearest name, and a refused number is NaN, which fails
    every comparison. One mistake therefore makes one fault.
    """

    def __init__(self) -> None:
        self.faults: list[Fault] = []
        self._speller = Speller()

    def table(self, kind: type[Table], raw: Any, table: str = "", node: str = "") -> Any:
        if isinstance(raw, kind):
            return raw
        fields = kind.model_fields
        values = {name: None if info.is_required() else info.default for name, info in fields.items()}
        if not isinstance(raw, Mapping):
            self.faults.append(Fault(table, node, "", f"must be a table of fields, not {shown(raw)}"))
            return kind.model_construct(**values)
        implied = kind.implied(raw)
        values, given = values | implied, set(implied)
        for key, value in raw.items():
            name = key if key in fields else self._speller.nearest(key, fields)
            if key not in fields:
                cause = f"is not a known {'field' if table else 'table'}{hint(name, fields)}"
                self.faults.append(Fault(table, node, key if isinstance(key, str) else shown(key), cause))
            if name is not None and (name == key or name not in raw):
                values[name] = self._field(kind, name, value, table, node)
                given.add(name)
        for name, info in fields.items():
            if info.is_required() and name not in given:
                self.faults.append(Fault(table, node, name, "is required"))
        return kind.model_construct(**values)

    def _field(self, kind: type[Table], field: str, value: Any, table: str, node: str) -> Any:
        shape, inner = shape_of(kind, field)
        path = ".".join(filter(None, (table, node, field)))
        if shape == "table":
            return self.table(inner, value, path)
        if shape == "named":
            return self._named(inner, value, path)
        if shape == "rows":
            if isinstance(value, Iterable) and not isinstance(value, str | Mapping | Table):
                return tuple(self.table(inner, row, path, str(at)) for at, row in enumerate(value, 1))
            self.faults.append(Fault(path, "", "", f"must be a list of tables, not {shown(value)}"))
            return ()
        try:
            return _adapter(kind, field).validate_python(value)
        except ValidationError as error:
            self.faults += [Fault(table, node, field, cause) for cause in explain(error, field)]
        if field in ("inputs", "outputs"):
            names = value if isinstance(value, Mapping | list | tuple) else ()
            return {name: math.nan for name in names if isinstance(name, str)}
        default = kind.model_fields[field].default
        return (
            math.nan if isinstance(default, int | float) else default if isinstance(default, tuple) else None
        )

    def _named(self, kind: type[Table], entries: Any, table: str) -> dict[str, Any]:
        if not isinstance(entries, Mapping):
            self.faults.append(
                Fault(table, "", "", f"must be a table with one entry a name, not {shown(entries)}")
            )
            return {}
        drafts = {}
        for name, raw in entries.items():
            node = name if isinstance(name, str) else shown(name)
            try:
                checked_name(name)
            except ValueError as error:
                self.faults.append(Fault(table, node, "", str(error)))
            drafts[node] = self.table(kind, raw, table, node)
        return drafts


def checked_name(name: object) -> str:
    """A name that every format can hold and every terminal can show."""
    if not isinstance(name, str):
        raise ValueError(f"a name must be text, not {shown(name)}")
    if not name.strip() or len(name) > 200:
        raise ValueError("a name must have 1 to 200 characters")
    if any(
        c < " " or "\x7f" <= c <= "\x9f" or "\ud800" <= c <= "\udfff" or c in "\ufffe\uffff" for c in name
    ):
        raise ValueError(f"the name {shown(name)} has a line break or another control character")
    return name

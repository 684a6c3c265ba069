"""The measured state of a plant, and its file."""

import json
import tomllib
from collections import Counter
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, ValidationError
from pydantic.types import AwareDatetime, NaiveDatetime

from ..components.registry import Extensible, added_fields, components_of, extend
from ..core.dates import parse_date
from ..core.errors import InputError
from ..files import read_text, write_whole
from ..plant import Plant

FORMAT_VERSION = 1


def _as_time(time: Any) -> Any:
    """Pydantic would read 20240506 as seconds since 1970."""
    if isinstance(time, int | float):
        raise ValueError(f"{time!r} is not a time like '2024-05-06 14:00'")
    return parse_date(time) if isinstance(time, str) else time


class State(Extensible):
    """Where a plant stands at one moment. What is left out is as the plant's own data has it.

    Besides `time`, it has the state of each component.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    time: Annotated[AwareDatetime | NaiveDatetime | None, BeforeValidator(_as_time)] = None
    """When it was measured, and so when the plan starts. With no UTC offset it is local."""

    def __init__(self, /, **fields: Any) -> None:
        if unknown := [name for name in fields if name not in State.model_fields]:
            hint = _hint(unknown[0], State.model_fields) or f"; it has {', '.join(State.model_fields)}"
            raise InputError(f"a state has no field {unknown[0]!r}{hint}")
        try:
            super().__init__(**fields)
        except ValidationError as error:
            faults = {_place(fault["loc"]): fault["msg"] for fault in error.errors()}
            raise InputError("; ".join(f"state {place}: {why}" for place, why in faults.items())) from None

    def completed(self, plant: Plant) -> "State":
        """This state with a value for every asset of the plant. Raises `InputError` if it names any other."""
        fields, initial = dict(self), dict[str, Any]()
        for component in components_of(plant):
            initial |= component.initial_state(plant)
        for field, given in fields.items():
            known = initial.get(field, {} if isinstance(given, Mapping) else given)
            if isinstance(given, Mapping):
                for name in given:
                    if name not in known:
                        raise InputError(f"state {field}: the plant has no {name!r}{_hint(name, known)}")
                fields[field] = known | dict(given)
            elif given is None:
                fields[field] = known
        return State(**initial | fields)

    def plain(self) -> dict[str, Any]:
        """Its fields as JSON has them. Those of a user's component are left out where they say nothing."""
        fields = State.model_fields
        unused = {name for name in added_fields("state") if getattr(self, name) == fields[name].default}
        return self.model_dump(mode="json", exclude_none=True, exclude=unused)


extend(State, "state", last=False)


def require_state(state: object) -> None:
    if not isinstance(state, State):
        raise InputError(f"the state is a {type(state).__name__}; make it with `State` or `read_state`")


def _hint(name: str, known: Iterable[str]) -> str:
    return "".join(f"; did you mean {near!r}?" for near in get_close_matches(name, known, 1))


def _place(location: tuple[int | str, ...]) -> str:
    # Pydantic adds the name of each type that `time` failed to be.
    return "time" if location[0] == "time" else ".".join(map(str, location))


def _each_key_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if twice := [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]:
        raise ValueError(f"{twice[0]!r} is given twice")
    return dict(pairs)


def read_state(path: str | Path) -> State:
    """Read a state from a JSON or TOML file."""
    text = read_text(path)
    try:
        is_toml = Path(path).suffix.lower() == ".toml"
        fields = tomllib.loads(text) if is_toml else json.loads(text, object_pairs_hook=_each_key_once)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a state file: {error}") from None
    if not isinstance(fields, dict):
        raise InputError(f"{path} is not a state file: it holds no table of fields")
    if "format" in fields:
        raise InputError(f"{path} is a result, not a state; `--out` writes end_state.json beside it")
    version = fields.pop("format_version", 1)
    if version not in (FORMAT_VERSION, str(FORMAT_VERSION)):
        raise InputError(
            f"{path} has format version {version!r}, and this release reads {FORMAT_VERSION}; "
            "upgrade pyomo-pmsched"
        )
    try:
        return State(**fields)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def write_state(state: State, path: str | Path) -> None:
    """Write a state as JSON, or as TOML if the name ends in `.toml`."""
    require_state(state)
    if Path(path).suffix.lower() == ".toml":
        import tomli_w

        write_whole(path, tomli_w.dumps(_fields(state)))
    else:
        write_whole(path, state_json(state))


def state_json(state: State) -> str:
    """The text of a state file."""
    return json.dumps(_fields(state), indent=2, ensure_ascii=False) + "\n"


def _fields(state: State) -> dict[str, Any]:
    return {"format_version": FORMAT_VERSION, **state.plain()}

"""Values as plain arrays and JSON, and back. Only twpop's own records can be made from a file, and no code is run."""

import dataclasses
import io
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from twpop.messages import Text

SEQUENCES: dict[str, Any] = {"list": list, "tuple": tuple}


def pack(value: Any, path: Path) -> None:
    """Raises TypeError for a value of any kind that `unpack` does not know."""
    arrays = list[np.ndarray]()
    seen = dict[int, int]()

    def stored(array: np.ndarray) -> int:
        if id(array) not in seen:
            seen[id(array)] = len(arrays)
            arrays.append(array)
        return seen[id(array)]

    def plain(item: Any) -> Any:
        kind = type(item)
        if item is None or kind in (bool, int, float, str):
            return item
        if kind is Text:
            return ["text", item.template, plain(item.values)]
        if isinstance(item, np.ndarray | np.generic) and not item.dtype.hasobject:
            return ["array" if kind is np.ndarray else "number", stored(np.asarray(item))]
        if kind in (list, tuple):
            return [kind.__name__, *map(plain, item)]
        if kind is dict:
            return ["dict", plain(list(item)), plain(list(item.values()))]
        if isinstance(item, Path):
            return ["path", str(item)]
        if isinstance(item, pd.DataFrame):
            content = io.BytesIO()
            item.to_feather(content, compression="lz4")
            return ["table", stored(np.frombuffer(content.getvalue(), np.uint8))]
        if isinstance(item, shapely.Geometry):
            return ["shape", item.wkb_hex]
        return ["record", kind.__module__, kind.__name__, *(plain(getattr(item, name)) for name in _fields(kind))]

    outline = np.frombuffer(json.dumps(plain(value)).encode(), np.uint8)
    with path.open("wb") as file:
        np.savez(file, *arrays, outline=outline)


def _fields(kind: Any) -> list[str]:
    if isinstance(kind, type) and kind.__module__.startswith("twpop."):
        if dataclasses.is_dataclass(kind):
            return [field.name for field in dataclasses.fields(kind)]
        if issubclass(kind, tuple):
            return list(vars(kind)["_fields"])
    raise TypeError(kind)


def unpack(path: Path) -> Any:
    """The file's checksums are verified as it is read."""
    with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
        arrays = dict(stored)

    def made(item: Any) -> Any:
        if not isinstance(item, list):
            return item
        kind, *parts = item
        match kind:
            case "array" | "number":
                return arrays[f"arr_{parts[0]}"][()] if kind == "number" else arrays[f"arr_{parts[0]}"]
            case "text":
                return Text(parts[0], made(parts[1]))
            case "dict":
                return dict(zip(*map(made, parts), strict=True))
            case "path":
                return Path(parts[0])
            case "table":
                return pd.read_feather(io.BytesIO(arrays[f"arr_{parts[0]}"].data))
            case "shape":
                return shapely.from_wkb(parts[0])
            case "record":
                return _record(vars(sys.modules[parts[0]])[parts[1]], list(map(made, parts[2:])))
        return SEQUENCES[kind](map(made, parts))

    return made(json.loads(arrays["outline"].tobytes()))


def _record(kind: Any, values: list[Any]) -> Any:
    """Filled in directly, so that none of its methods is called."""
    fields = dict(zip(_fields(kind), values, strict=True))
    if issubclass(kind, tuple):
        return tuple.__new__(kind, values)
    record = object.__new__(kind)
    vars(record).update(fields)
    return record

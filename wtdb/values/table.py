"""The results that wtdb's functions return."""

import math
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from wtdb.values import display
from wtdb.values.keywords import suggestion
from wtdb.values.numbers import unit_of

if TYPE_CHECKING:
    import astropy.table
    import pandas
    import pyarrow

# A longer table shows only its first and last rows.
_SHOWN_ROWS = 20


class Row(dict[str, Any]):
    """One result: a dict whose keys are also attributes. What is missing is None. `meta` is as for `Table`."""

    def __init__(self, *columns: Any, **named: Any) -> None:
        super().__init__(*columns, **named)
        self.meta: Mapping[str, Any] = {}

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            hint = suggestion(name, self) or f"; there are {', '.join(self)}"
            raise AttributeError(f"no column {name!r}{hint}") from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]

    def __repr__(self) -> str:
        return display.as_text("<wtdb.Row>", *display.row_cells(self))

    def _repr_html_(self) -> str:
        return display.as_html("wtdb.Row", *display.row_cells(self), headings_on_top=False)

    def to_table(self) -> "Table":
        return Table.from_rows([self])

    def to_pandas(self) -> "pandas.DataFrame":
        """A frame of one row, like `Table.to_pandas`."""
        return self.to_table().to_pandas()

    def to_astropy(self) -> "astropy.table.Table":
        return self.to_table().to_astropy()


class Table:
    """Results by column. `table["w_crit"]` is an array, `table[0]` is a `Row`, and iterating gives rows.

    What is missing is NaN in an array of floats, and None everywhere else. `summary` holds the few figures
    that describe the table as a whole, where a job has any. `meta` says how results were made: wtdb's version,
    the function, each grid's digest and the options.
    """

    def __init__(
        self, columns: Mapping[str, Any], summary: "Table | None" = None, meta: Mapping[str, Any] | None = None
    ) -> None:
        self._columns = {name: _as_array(values) for name, values in columns.items()}
        self.summary = summary
        self.meta = meta or {}

    @classmethod
    def from_rows(cls, rows: Sequence[Mapping[str, Any]], summary: "Table | None" = None) -> "Table":
        metas = [row.meta if isinstance(row, Row) else None for row in rows]
        common = metas[0] if rows and all(meta == metas[0] for meta in metas) else None
        return cls({name: [row[name] for row in rows] for name in (rows[0] if rows else ())}, summary, common)

    @property
    def columns(self) -> list[str]:
        return list(self._columns)

    def __len__(self) -> int:
        return len(next(iter(self._columns.values()), ()))

    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, key: int) -> Row: ...
    @overload
    def __getitem__(self, key: slice | NDArray[Any] | list[str]) -> "Table": ...
    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            return self._columns[key]
        if isinstance(key, list) and all(isinstance(name, str) for name in key):
            return Table({name: self._columns[name] for name in key}, meta=self.meta)
        if isinstance(key, int | np.integer):
            return self._row([_as_list(values[[int(key)]])[0] for values in self._columns.values()])
        return Table({name: values[key] for name, values in self._columns.items()}, meta=self.meta)

    def __iter__(self) -> Iterator[Row]:
        return map(self._row, zip(*self.to_dict().values(), strict=True))

    def _row(self, values: Sequence[Any]) -> Row:
        row = Row(zip(self._columns, values, strict=True))
        row.meta = self.meta
        return row

    def __repr__(self) -> str:
        return display.as_text(*self._shown())

    def _repr_html_(self) -> str:
        return display.as_html(*self._shown(), headings_on_top=True)

    def _shown(self) -> tuple[str, list[list[str]], str]:
        half = _SHOWN_ROWS // 2
        rows = [*self] if len(self) <= _SHOWN_ROWS else [*self[:half], None, *self[-half:]]
        return f"<wtdb.Table of {len(self):,} row{'s' * (len(self) != 1)}>", *display.table_cells(self.columns, rows)

    def to_dict(self) -> dict[str, list[Any]]:
        """Plain lists by column, with None for what is missing."""
        return {name: _as_list(values) for name, values in self._columns.items()}

    def to_arrow(self) -> "pyarrow.Table":
        """`meta` goes into the schema, as JSON under the key wtdb_meta."""
        import json

        import pyarrow as pa

        arrays = {name: pa.array(values, from_pandas=True) for name, values in self._columns.items()}
        return pa.table(arrays, metadata={"wtdb_meta": json.dumps(self.meta)} if self.meta else None)

    def to_pandas(self) -> "pandas.DataFrame":
        """`meta` becomes the frame's `attrs`."""
        frame = self.to_arrow().to_pandas()
        frame.attrs = deepcopy(dict(self.meta))
        return frame

    def to_astropy(self) -> "astropy.table.Table":
        """With units, `meta`, and the meaning of each column of `coevality_test` and `fit_ages`."""
        from astropy.table import MaskedColumn
        from astropy.table import Table as AstropyTable

        from wtdb.values.results import COLUMNS

        # Other results use some of the same names for other things.
        of_systems = self.meta.get("function") in ("wtdb.coevality_test", "wtdb.fit_ages")
        declared = COLUMNS if of_systems else {}
        columns = []
        for name, values in self.to_dict().items():
            example = next((value for value in values if value is not None), None)
            is_float = self._columns[name].dtype.kind == "f" or (name in declared and declared[name].is_float)
            blank = math.nan if is_float else ""
            blank = type(example)() if isinstance(example, int) else blank
            filled = [blank if v is None else v if isinstance(v, int | float) else str(v) for v in values]
            unit = unit_of(name) if is_float else None
            meaning = declared[name].meaning if name in declared else None
            mask = [value is None for value in values]
            columns.append(MaskedColumn(filled, name=name, unit=unit, description=meaning, mask=mask))
        return AstropyTable(columns, meta=deepcopy(dict(self.meta)))


def _as_array(values: Any) -> NDArray[Any]:
    if isinstance(values, np.ndarray):
        return values.astype(object) if values.dtype.kind == "U" else values
    kinds = {float if isinstance(value, float) else type(value) for value in values}
    if float in kinds and kinds <= {float, int, type(None)}:
        return np.array(values, dtype=float)
    if kinds == {bool} or (kinds == {int} and max(map(abs, values)) < 2**63):
        return np.array(values)
    return np.fromiter(values, dtype=object, count=len(values))


def _as_list(values: NDArray[Any]) -> list[Any]:
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        return list(np.where(np.isfinite(values), values.astype(object), np.array(None)))
    return list(values.tolist())

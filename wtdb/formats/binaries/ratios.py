"""The quoted errors of ratios and sums, which are kept only where they are those of the two stars' own values."""

from collections.abc import Callable, Mapping

import numpy as np

from wtdb.formats.binaries.spellings import OF_A_STAR
from wtdb.formats.tables.columns import Origin, listed
from wtdb.numerics.grid import Floats
from wtdb.values.errors import notify

# What rounding may move a ratio by, where the two values have no errors to say.
_ROUNDING = 0.005


def joint_errors(
    values: Mapping[str, Floats], origins: Mapping[str, Origin], name_of: Callable[[int], str]
) -> dict[str, Floats]:
    """The absolute errors of M2/M1, R2/R1, T2/T1 and R1 + R2 in each row, by `Binary`'s names for them."""
    blank = np.full(len(values["mass1"]), np.nan)
    found: dict[str, Floats] = {}

    def keep(target: str, source: str, errors: Floats, agrees: Floats, what: str) -> None:
        if strays := np.flatnonzero((errors > 0) & ~agrees).tolist():
            header = (origins.get(source) or origins[f"{source}_err"]).header
            notify(f"{header} is not {what}, so its error was left out for {listed([name_of(i) for i in strays])}")
        earlier = found.get(target, blank)
        found[target] = np.where(np.isnan(earlier) & agrees & (errors > 0), errors, earlier)

    with np.errstate(all="ignore"):
        for name in OF_A_STAR:
            first, second = values[f"{name}1"], values[f"{name}2"]
            errors = [values.get(f"{name}{star}_err", blank) for star in "12"]
            ratio, spread = second / first, np.fmax(np.hypot(errors[0] / first, errors[1] / second), _ROUNDING)
            for source, inverted in ((f"{name}_ratio", False), (f"inverse_{name}_ratio", True)):
                if (error := values.get(f"{source}_err")) is not None:
                    quoted = values.get(source, blank)
                    # Authors differ on which star is on top, and the value tells more surely than the header.
                    inverse = np.where(
                        np.isnan(quoted) | (ratio == 1), inverted, abs(quoted - 1 / ratio) < abs(quoted - ratio)
                    )
                    expected = np.where(inverse, 1 / ratio, ratio)
                    agrees = ~(abs(quoted - expected) > 2 * error + spread * expected)
                    keep(
                        f"{name}_ratio_err",
                        source,
                        error * np.where(inverse, ratio**2, 1),
                        agrees,
                        f"the ratio of {name}2 and {name}1",
                    )
        if (error := values.get("radius_sum_err")) is not None:
            total, quoted = values["radius1"] + values["radius2"], values.get("radius_sum", blank)
            # The error of a fractional sum lacks that of the orbit's size, so it cannot be scaled.
            stated = origins["radius_sum_err"]
            is_absolute = bool(stated.unit) or "R" in stated.header or "radius" in stated.header
            agrees = np.where(np.isnan(quoted), is_absolute, ~(abs(quoted - total) > 2 * error + 4 * _ROUNDING * total))
            keep("radius_sum_err", "radius_sum", error, agrees, "the sum of the radii in Rsun (it may be fractional)")
    return found

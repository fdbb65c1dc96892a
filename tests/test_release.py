"""Hold every version to the keys, order and numbers of release 0.1.0. Never record them with a later version.

A later version may append keys, add flags, lengthen a reason, and accept more arguments.
"""

import json
import math

import pytest
from release_0_1_0.scenarios import SCENARIOS, commands_with_pisa_installed
from release_0_1_0.session import HERE, session

FLAGS = {"no_coeval_solution", "poor_fit", "grid_edge", "feh_outside_grid", "no_feh", "default_feh_err"}
FLAGS |= {"one_metallicity", "lost_draws", "partial_intervals", "p_upper_limit"}
# Stored quantiles are 32-bit floats, whose last bits may depend on the platform's exp and log.
LAST_BITS = 1e-6


def differences(old, new, place="", key=None):
    if isinstance(old, dict) and isinstance(new, dict):
        if list(new)[: len(old)] != list(old):
            yield f"{place}: the keys {list(old)} became {list(new)}"
        else:
            for name in old:
                yield from differences(old[name], new[name], f"{place}.{name}", name)
    elif key != "accepts" and isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{place}[{index}]")
    elif not agree(old, new, key):
        yield f"{place}: {old!r} became {new!r}"


def agree(old, new, key):
    if key == "accepts":
        return set(old) <= set(new)
    if key == "reason":  # What stands in brackets is a hint.
        return (old or "").partition(" (")[0] in (new or "")
    if key == "flags" and new:
        return (old or "") == ",".join(flag for flag in new.split(",") if flag in FLAGS)
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=LAST_BITS, abs_tol=1e-12)
    return type(old) is type(new) and old == new


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda scenario: scenario.__name__)
def test_the_release_is_kept(scenario, tmp_path, request):
    if scenario is commands_with_pisa_installed:
        request.getfixturevalue("with_pisa")
    with session(tmp_path / "work") as now:
        scenario(now)
    expected = json.loads((HERE / "expected" / f"{scenario.__name__}.json").read_text())
    found = [line for label, old in expected.items() for line in differences(old, now.records.get(label), label)]
    assert not found, "\n".join(found[:30])


@pytest.mark.parametrize(
    ("new", "kept"),
    [
        ({"w": 0.25, "n": 7, "flags": "low_power,grid_edge", "reason": "too old; try another grid", "more": 1}, True),
        ({"w": 0.250001, "n": 7, "flags": "grid_edge", "reason": "too old"}, False),
        ({"w": 0.25, "n": 7.0, "flags": "grid_edge", "reason": "too old"}, False),
        ({"n": 7, "w": 0.25, "flags": "grid_edge", "reason": "too old"}, False),
        ({"w": 0.25, "more": 1, "n": 7, "flags": "grid_edge", "reason": "too old"}, False),
        ({"w": 0.25, "n": 7, "flags": "poor_fit,grid_edge", "reason": "too old"}, False),
        ({"w": 0.25, "n": 7, "flags": "", "reason": "too old"}, False),
        ({"w": 0.25, "n": 7, "flags": "grid_edge", "reason": None}, False),
    ],
)
def test_only_additions_pass(new, kept):
    old = {"w": 0.25, "n": 7, "flags": "grid_edge", "reason": "too old"}
    assert (not list(differences([old], [new]))) == kept

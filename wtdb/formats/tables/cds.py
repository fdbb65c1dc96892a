"""A CDS table, whose columns are described in a ReadMe beside it."""

import re
from fnmatch import fnmatchcase
from pathlib import Path

from wtdb.values.errors import InputError

DESCRIPTION = re.compile(r"(?im)^Byte-by-byte Description(?: of file)?:?(.*)")
_RULE = re.compile(r"[-=]{6,}\s*")
_LARGEST_README = 5_000_000


def description_beside(path: Path) -> str | None:
    """The lines of a ReadMe that describe the file at `path`, as they would stand above its data."""
    name = path.name.removesuffix(".gz")
    for readme in (path.with_name(each) for each in ("ReadMe", "ReadMe.txt", "README", "readme")):
        if not readme.is_file() or readme.stat().st_size > _LARGEST_README:
            continue
        text = readme.read_text(encoding="utf-8", errors="replace")
        for found in DESCRIPTION.finditer(text):
            if any(fnmatchcase(name, pattern) for pattern in re.split(r"[\s,]+", found[1])):
                lines = text[found.start() :].split("\n")
                rules = [index for index, line in enumerate(lines) if _RULE.fullmatch(line)]
                # Three rules frame the headings and the list of columns.
                return "\n".join(lines[: rules[2] + 1]) + "\n" if len(rules) > 2 else None
    return None


def with_data(text: str, description: str | None) -> str:
    """A description and the rows below it, as astropy reads them."""
    if not DESCRIPTION.search(text[:200_000]):
        text = f"{description}{text}"
    lines = text.rstrip().split("\n")
    is_readme = lines[-1].startswith("(End)") and "File Summary:" in lines
    lines = [line for line in lines if line.strip() and not line.startswith("(End)")]
    # astropy takes the rows after the last rule.
    if lines[-1].startswith("======"):
        lines.pop()
    if is_readme or _RULE.fullmatch(lines[-1]):
        raise InputError("it describes a table but holds no rows; give the table's own file, with this ReadMe by it")
    return "\n".join(lines)

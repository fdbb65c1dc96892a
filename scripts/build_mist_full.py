"""Rebuild parquet/mist-full.parquet, by the code that `wtdb grid fetch parsec` uses.

pip install -e ".[grids]"
python scripts/build_mist_full.py
"""

from build_mist import CITATION, SOURCE

from wtdb.formats.isochrones.codes import CODES
from wtdb.formats.isochrones.convert import convert
from wtdb.storage import grid_file, grids, shipped


def main() -> None:
    grid, target = convert(CODES[grids.MIST_FULL]), shipped.MIST_FULL_GRID
    grid_file.write(target, grid, grid_file.GridInfo.describe(grid, grids.MIST_FULL, SOURCE, CITATION))
    print(f"{target.name}: shape {grid.age.shape}, digest {grid.digest}, {target.stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    main()

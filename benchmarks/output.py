"""Tables and figures, in one style for all benchmarks."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from PIL import Image

ROOT = Path(__file__).resolve().parent.parent
FIGURES = ROOT / "docs" / "figures"

# Okabe and Ito's palette, which survives colour blindness.
COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")

Row = Mapping[str, Any]


def count(text: str) -> int:
    """An argument such as 4e6."""
    value = float(text)
    if not value.is_integer() or value < 1:
        raise ValueError(text)
    return int(value)


def write_csv(path: Path, rows: Sequence[Row]) -> None:
    """The first column holds the version of the format."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list({"format": 1, **rows[0]}), lineterminator="\n")
        writer.writeheader()
        for row in rows:
            short = {k: f"{v:.4g}" if isinstance(v, float) else v for k, v in row.items()}
            writer.writerow({"format": 1, **short})


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """In Markdown, ready for the docs."""
    for cells in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(cells) + " |")
    print(flush=True)


def new_figure(rows: int, columns: int, size: tuple[float, float], **sharing: Any) -> Figure:
    figure = Figure(figsize=size, layout="constrained")
    figure.subplots(rows, columns, **sharing)
    for axes in figure.axes:
        axes.grid(color="0.9")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def save_figure(figure: Figure, path: Path) -> None:
    """With a palette, which makes the file a third of the size."""
    path.parent.mkdir(parents=True, exist_ok=True)
    full_colour = io.BytesIO()
    figure.savefig(full_colour, format="png", dpi=110)
    with Image.open(full_colour) as image:
        image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)
    print(f"wrote {path}")

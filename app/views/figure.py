"""What every chart shares. Charts need no display, and leave pyplot's state alone."""

import io
import warnings
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from greenshop.instances.errors import InputError, listing
from greenshop.instances.formats.storage import files

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.typing import ColorType

PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_WIDE_FONTS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "PingFang SC",
    "SimHei",
    "WenQuanYi Zen Hei",
    "Arial Unicode MS",
)


@cache
def _fonts() -> list[str]:
    """The default font, and one for Chinese names if any is installed."""
    from matplotlib.font_manager import fontManager

    installed = {font.name for font in fontManager.ttflist}
    return ["DejaVu Sans", *[name for name in _WIDE_FONTS if name in installed][:1]]


def require_picture(path: files.PathLike) -> str:
    """A picture's format; raises if the path does not name one or cannot be written."""
    suffix = Path(path).suffix.lower()
    if suffix not in PICTURES:
        raise InputError(f"a chart's name should end in {listing(PICTURES)}", source=str(path))
    files.require_writable(path)
    return suffix[1:]


class Chart(Figure):
    """A figure whose every text is plain: a name with dollar signs is not mathematics."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(figsize=(width, height), layout="constrained")
        FigureCanvasAgg(self)

    def saved(self, path: files.PathLike | None) -> Self:
        """The finished figure, written atomically if there is a path."""
        for text in self.findobj(matplotlib.text.Text):
            text.set(parse_math=False, usetex=False, fontfamily=_fonts())
        if path is not None:
            files.write_file(path, self._picture(require_picture(path), 130))
        return self

    def _picture(self, kind: str, dpi: int) -> bytes:
        out = io.BytesIO()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            self.savefig(out, format=kind, dpi=dpi)
        return out.getvalue()

    def _repr_png_(self) -> bytes:
        return self._picture("png", 80)

    def key(self, handles: Iterable["Artist"], labels: Iterable[str], rows: int = 24) -> None:
        """A legend to the right of the axes."""
        names = [short(label) for label in labels]
        columns = -(-len(names) // rows)
        legend = self.legend(
            list(handles),
            ["-"] * len(names),
            loc="outside right upper",
            frameon=False,
            fontsize=8,
            ncols=columns,
        )
        for text, name in zip(legend.get_texts(), names):
            text.set_text(name)


def short(name: object, most: int = 32) -> str:
    """A name that fits on a chart."""
    text = str(name)
    return text if len(text) <= most else text[: most - 1] + "…"


def colour(n: int) -> "ColorType":
    """Twenty colours, the ten strong ones first."""
    return matplotlib.colormaps["tab20"](2 * n % 20 + n // 10 % 2)


def tidy_axes(axes: "Axes", grid: Literal["x", "y", "both"] = "x") -> None:
    """A light grid behind the data, and no box."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis=grid, alpha=0.25)
    axes.set_axisbelow(True)

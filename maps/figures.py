"""What pictures share: a font that has Chinese, the frame of title and source, and saving."""

import io
import textwrap
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.messages.printable import printable

INK, MUTED, BLUE, ORANGE = "#1d2b31", "#5b6b72", "#1f6391", "#c9672b"
DPI = 170
CHINESE_FONTS = (
    "Microsoft JhengHei", "PingFang TC", "Noto Sans CJK TC", "Noto Sans TC", "Source Han Sans TC", "Heiti TC",
    "Noto Sans CJK JP", "Noto Sans CJK SC", "WenQuanYi Zen Hei", "WenQuanYi Micro Hei", "Arial Unicode MS",
    "Microsoft YaHei", "PMingLiU", "AR PL UMing TW",
)  # fmt: skip
NO_FONT = say(
    "No Chinese font was found, so the labels are in English. "
    "Install Noto Sans TC (on Debian or Ubuntu: apt install fonts-noto-cjk) and try again."
)


@cache
def chinese_font() -> str | None:
    def find() -> str | None:
        installed = {font.name for font in font_manager.fontManager.ttflist}
        return next((name for name in CHINESE_FONTS if name in installed), None)

    if not find():  # matplotlib's list is cached, and misses fonts installed since
        for path in set(font_manager.findSystemFonts()) - {font.fname for font in font_manager.fontManager.ttflist}:
            if any(mark in path.lower() for mark in ("cjk", "sanstc", "hansans", "wqy", "msjh")):
                font_manager.fontManager.addfont(path)
    return find()


@dataclass(frozen=True)
class Picture:
    """A matplotlib figure that displays in a notebook."""

    figure: Figure
    description: str

    def render(self, kind: str) -> bytes:
        if kind not in ("png", "svg"):
            raise InputError(
                say("A picture cannot be saved as .{kind}. End the file's name in .png or .svg.", kind=kind)
            )
        if kind == "png":
            return as_png(self.pixels(), self.description)
        buffer = io.BytesIO()
        metadata = {"Title": printable(self.description), "Date": None}
        with style():
            self.figure.savefig(buffer, format=kind, dpi=DPI, facecolor="white", metadata=metadata)
        return printable(buffer.getvalue().decode()).encode()

    def pixels(self) -> Image.Image:
        """Drawn once. Matplotlib's `savefig` would draw it twice, the first time only to lay it out."""
        figure = self.figure
        canvas = figure.canvas if isinstance(figure.canvas, FigureCanvasAgg) else FigureCanvasAgg(figure)
        with style():
            canvas.draw()
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    def _repr_png_(self) -> bytes:
        return self.render("png")


def as_png(pixels: Image.Image, description: str) -> bytes:
    about = PngInfo()
    about.add_text("Title", printable(description))
    buffer = io.BytesIO()
    pixels.save(buffer, "png", dpi=(DPI, DPI), pnginfo=about)
    return buffer.getvalue()


def blank_figure(size: tuple[float, float], layout: Any = "constrained") -> Figure:
    """Of so many inches. It has its final resolution and its own canvas, so that each text is measured only once."""
    figure = Figure(figsize=size, dpi=DPI, facecolor="white", layout=layout)
    FigureCanvasAgg(figure)
    return figure


def fix_layout(figure: Figure) -> None:
    """Give the axes their final places, so that labels can be placed among their pixels."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine("none")
    for axes in figure.axes:
        axes.apply_aspect()


def usable_language(language: str) -> str:
    if language == "zh" and not chinese_font():
        warnings.warn(NO_FONT.into(), stacklevel=2)
        return "en"
    return language


def drawable(text: str, otherwise: str = "") -> str:
    """Text without the characters that would come out as empty boxes."""
    text = printable(text)
    if chinese_font():
        return text
    kept = "".join(letter for letter in text if unicodedata.east_asian_width(letter) not in "WF").strip()
    return kept if kept == text else otherwise or kept


@contextmanager
def style() -> Iterator[None]:
    settings = {
        "font.family": [*filter(None, [chinese_font()]), "DejaVu Sans"],
        "text.parse_math": False,
        "svg.hashsalt": "twpop",
        "axes.titley": 1,  # or each drawing would measure the axes again, to keep a title clear of them
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        **dict.fromkeys(["text.color", "axes.labelcolor"], INK),
        **dict.fromkeys(["xtick.color", "ytick.color", "axes.edgecolor"], MUTED),
    }
    with matplotlib.rc_context(settings):  # type: ignore[arg-type]
        yield


@contextmanager
def framed(size: tuple[float, float], title: str, sources: list[str], warning: str = "") -> Iterator[Picture]:
    """A figure to draw on, with its title above and its sources below."""
    width, height = size
    lines = [
        line
        for source in sources
        for line in textwrap.wrap(drawable(source), int(width * (17 if source.isascii() else 9)))
    ]
    letter = sum(1 if character.isascii() else 2 for character in warning) / max(len(warning), 1)  # its mean width
    warned = textwrap.wrap(drawable(warning), int(width * 11.5 / max(letter, 1)))
    headroom = 0.55 if title else 0.05
    above = headroom + 0.05 + (0.1 + 0.2 * len(warned)) * bool(warning)
    below = 0.15 + 0.15 * len(lines)
    with style():
        figure = blank_figure(size)
        figure.set_layout_engine("constrained", rect=(0.01, below / height, 0.98, 1 - (above + below) / height))
        figure.text(0.025, 1 - 0.15 / height, drawable(title), size=min(16, 100 * width / max(len(title), 1)), va="top")
        figure.text(0.025, 1 - headroom / height, "\n".join(warned), size=11, color="#a8321c", va="top")
        figure.text(0.025, 0.08 / height, "\n".join(lines), size=7, color=MUTED, va="bottom")
        yield Picture(figure, " ".join(filter(None, [title, warning])))

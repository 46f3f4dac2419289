"""Set any text in Noto Sans, with the right font, shaping and direction for each script."""

import hashlib
import io
import unicodedata
from collections.abc import Container
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import groupby
from pathlib import Path

import uharfbuzz
from reportlab.pdfbase import pdfmetrics, ttfonts

from fetoscope.system.fonts import font_files

_REPLACEMENT = "\ufffd"
_UNSHAPED_BELOW = "\u0300"  # plain Latin needs no shaping, and stays searchable without it
_RIGHT_TO_LEFT = ("R", "AL")


@dataclass(frozen=True)
class Run:
    font: str
    text: str
    width_em: float


@cache
def _face(path: Path) -> uharfbuzz.Face:
    return uharfbuzz.Face(uharfbuzz.Blob.from_file_path(str(path)))


@cache
def _file_with(char: str) -> Path | None:
    return next((path for path in font_files() if ord(char) in _characters(path)), None)


@cache
def _characters(path: Path) -> Container[int]:
    """None for an installed font that is damaged, or that reportlab could not embed."""
    try:
        return _face(path).unicodes if "glyf" in _face(path).table_tags else ()
    except uharfbuzz.HarfBuzzError:
        return ()


@cache
def _registered(path: Path, bold: bool, chars: str) -> str:
    """The fonts are variable, which reportlab cannot embed: cut a fixed weight out of one."""
    wanted = uharfbuzz.SubsetInput()
    wanted.unicode_set.update({ord(char) for char in chars + " "})
    if _face(path).has_var_data:
        wanted.pin_axis_location(_face(path), "wght", 650 if bold else 400)
    name = "NotoSans-" + hashlib.sha256(f"{path.name}{bold}{chars}".encode()).hexdigest()[:10]
    font = ttfonts.TTFont(name, io.BytesIO(wanted.subset(_face(path)).blob.data))
    font.face.name = name.encode()  # reportlab takes fonts with one face name to be one font
    pdfmetrics.registerFont(font)
    return name


@cache
def _common_chars() -> str:
    blocks = (range(0x20, 0x530), range(0x1E00, 0x2200), [ord(_REPLACEMENT)])
    return "".join(chr(code) for block in blocks for code in block)


def clean(text: str) -> str:
    """One line, without control characters. A character that no font has shows as such."""
    kept = []
    for char in unicodedata.normalize("NFC", text):
        if char.isspace() or unicodedata.category(char) == "Cc":
            kept.append(" ")
        elif _file_with(char):
            kept.append(char)
        elif unicodedata.category(char) not in ("Cf", "Mn"):
            kept.append(_REPLACEMENT if _file_with(_REPLACEMENT) else "?")
    return "".join(kept)


@lru_cache(maxsize=4096)
def runs(text: str, bold: bool) -> tuple[Run, ...]:
    """The pieces of one line, from left to right."""
    pieces = [(path, "".join(chars)) for path, chars in groupby(clean(text), _file_with)]
    return tuple(_run(path, piece, bold) for path, piece in _visual_order(pieces) if path)


def text_width_em(text: str, bold: bool) -> float:
    return sum(run.width_em for run in runs(text, bold))


def _visual_order(pieces: list[tuple[Path | None, str]]) -> list[tuple[Path | None, str]]:
    """Words that read right to left are reversed as a group, with the spaces between them."""
    backwards = [
        any(unicodedata.bidirectional(c) in _RIGHT_TO_LEFT for c in text) for _, text in pieces
    ]
    for n in range(1, len(pieces) - 1):
        if backwards[n - 1] and backwards[n + 1] and not any(c.isalpha() for c in pieces[n][1]):
            backwards[n] = True
    ordered = []
    for reverse, group in groupby(range(len(pieces)), lambda n: backwards[n]):
        ordered += [pieces[n] for n in sorted(group, reverse=reverse)]
    return ordered


def _run(path: Path, text: str, bold: bool) -> Run:
    common = path == font_files()[0] and all(char in _common_chars() for char in text)
    font = _registered(path, bold, _common_chars() if common else "".join(sorted(set(text))))
    if max(text) < _UNSHAPED_BELOW or (common and not any(map(unicodedata.combining, text))):
        return Run(font, text, pdfmetrics.stringWidth(text, font, 1))
    shaped = ttfonts.shapeStr(text, font, 10)
    if isinstance(shaped, ttfonts.ShapedStr):
        return Run(font, shaped, sum(glyph.x_advance for glyph in shaped.__shapeData__) / 1000)
    return Run(font, shaped, pdfmetrics.stringWidth(shaped, font, 1))

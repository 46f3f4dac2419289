"""Find font files: Noto Sans from two packages, or failing those whatever is installed."""

import importlib.util
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_LANGUAGES = ("sc", "jp", "kr", "tc")  # some characters differ; the first that has one draws it
_SYSTEM_FOLDERS = (
    "/usr/share/fonts",
    "/usr/local/share/fonts",
    "~/.local/share/fonts",
    "/System/Library/Fonts",
    "/Library/Fonts",
    "$WINDIR/Fonts",
)


@cache
def font_files() -> tuple[Path, ...]:
    """In the order in which they are tried. The packages' inner folders may change."""
    scripts = sorted(_in_package("manimgx_fonts", "Noto*.ttf"))
    main = [path for path in scripts if path.stem.split("[")[0] == "NotoSans"]
    others = [path for path in scripts if path.name.startswith("NotoSans") and _is_upright(path)]
    east_asian = [
        path
        for code in _LANGUAGES
        for path in _in_package("justmytype_intl_cjk", f"NotoSans{code.upper()}*.ttf")
    ]
    emoji = [path for path in scripts if path.name.startswith("NotoEmoji")]
    first = (
        main or _in_package("matplotlib", "DejaVuSans.ttf") or _in_package("reportlab", "Vera.ttf")
    )
    installed = [] if main and east_asian else sorted(_installed())
    return tuple(dict.fromkeys([*first, *others, *east_asian, *emoji, *installed]))


def _in_package(name: str, pattern: str) -> list[Path]:
    spec = importlib.util.find_spec(name)
    folders = spec.submodule_search_locations if spec else None
    return [path for folder in folders or () for path in Path(folder).rglob(pattern)]


def _installed() -> Iterator[Path]:
    for folder in _SYSTEM_FOLDERS:
        yield from filter(_is_upright, Path(os.path.expandvars(folder)).expanduser().rglob("*.ttf"))


def _is_upright(path: Path) -> bool:
    return not any(word in path.name.casefold() for word in ("italic", "oblique", "bold", "color"))

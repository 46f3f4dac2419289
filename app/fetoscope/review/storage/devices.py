"""The import choices that a person keeps for the next file that is laid out alike."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from fetoscope.base.errors import FetoscopeError
from fetoscope.system.files import atomic_write, data_folder
from fetoscope.values.choices import ImportChoices


@dataclass(frozen=True)
class KeptChoices:
    choices: ImportChoices
    without_asking: bool


def kept_for(device: str) -> KeptChoices | None:
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        stored = json.loads(_path(device).read_text(encoding="utf-8"))
        return KeptChoices(
            ImportChoices.from_json(stored["choices"]), bool(stored["without_asking"])
        )
    return None


def keep_for(device: str, kept: KeptChoices) -> None:
    """If that fails, the next file is merely asked about afresh."""
    stored = {"choices": kept.choices.lasting().given(), "without_asking": kept.without_asking}
    with suppress(FetoscopeError, OSError), atomic_write(_path(device)) as scratch:
        scratch.write_text(json.dumps(stored), encoding="utf-8")


def _path(device: str) -> Path:
    return data_folder() / "devices" / f"{device}.json"

"""The signatures of the public records that training draws on."""

import json
from pathlib import Path

from fetoscope.evaluation.made_up.hybrid import adult_training_records
from fetoscope.evaluation.training_overlap import CUT_FROM
from fetoscope.formats.reading import read_recording
from fetoscope.formats.signature import Signature, short_signature
from fetoscope.training.source_cases import unpaced_adults


def mothers_and_noise(data_folder: Path) -> list[Path]:
    adults = (data_folder / "mitdb" / name for name in adult_training_records(data_folder))
    return [*adults, data_folder / "nstdb/ma", data_folder / "nstdb/em"]


def signature_of(path: Path) -> Signature:
    return short_signature(read_recording(path))


def public_records_text(data_folder: Path) -> str:
    """What `resources/public_records.json` holds, a record to a line."""
    paths = [
        *sorted((data_folder / "adfecgdb").glob("*.edf")),
        *(data_folder / name for name in CUT_FROM),
        *mothers_and_noise(data_folder),
        *unpaced_adults(data_folder, training=True),
    ]
    lines = (f'"{p.parent.name}/{p.stem}": {json.dumps(signature_of(p))}' for p in paths)
    return "{\n" + ",\n".join(lines) + "\n}\n"

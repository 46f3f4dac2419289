"""The options that say how a file is to be read: the same choices as in the import dialog."""

import argparse
from pathlib import Path

from fetoscope.values.choices import EVERY_LEAD, NO_COLUMN, ImportChoices

_TEXTS = {
    "time_column": ("NAME", f"the column that holds the time, or '{NO_COLUMN}'"),
    "time_unit": ("UNIT", "the unit of that column: ns, us, ms, s, min, h or d"),
    "counter_column": ("NAME", f"the column that counts samples or packets, or '{NO_COLUMN}'"),
    "part": ("NAME", "the variable or sheet that holds the signals"),
    "zone": (
        "ZONE",
        "the ward's time zone, as Europe/Paris, for stamps in UTC; default: this computer's",
    ),
}


def add_import_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("how the file is read")
    group.add_argument(
        "--rate", type=float, metavar="HZ", help="sampling rate; it overrides that of a table"
    )
    for name, (metavar, text) in _TEXTS.items():
        group.add_argument(f"--{name.replace('_', '-')}", default="", metavar=metavar, help=text)
    group.add_argument(
        "--unit",
        type=_unit,
        action="append",
        metavar="[NAME=]UNIT",
        help="the unit of one channel, or of every lead that states none; may be repeated",
    )
    group.add_argument(
        "--like", type=Path, metavar="REVIEW", help="take the other choices from this review"
    )


def _unit(text: str) -> tuple[str, str]:
    name, _, unit = text.rpartition("=")
    return name or EVERY_LEAD, unit


def choices_of(options: argparse.Namespace) -> ImportChoices:
    given = vars(options)
    texts = {name: given.get(name, "") for name in _TEXTS}
    choices = ImportChoices(given.get("rate"), units=dict(given.get("unit") or ()), **texts)
    if not given.get("like"):
        return choices
    from fetoscope.review.storage.importing import (
        choices_for_next,  # the window starts sooner without
    )

    return choices.over(choices_for_next(given["like"]))

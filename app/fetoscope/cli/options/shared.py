"""Kinds of value, and the options that several commands take."""

import argparse
from pathlib import Path

from fetoscope.cli.options.importing import add_import_options


def name_list(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(",") if name.strip())


def setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"'{text}' is not NAME=VALUE")
    return name.strip(), value.strip()


def _role(text: str) -> tuple[str, str]:
    name, equals, role = text.rpartition("=")  # a channel's name may hold anything
    if not equals:
        raise argparse.ArgumentTypeError(f"'{text}' is not NAME=ROLE")
    return name, role


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from 1 up")
    return int(text)


def cuff_reading(text: str) -> tuple[float, float, float]:
    try:
        time_s, systolic, diastolic = map(float, text.replace(":", "/").split("/"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not SECONDS:SYSTOLIC/DIASTOLIC") from None
    if not 20 <= diastolic < systolic <= 300:
        raise argparse.ArgumentTypeError(f"{systolic:g}/{diastolic:g} mmHg is no blood pressure")
    return time_s, systolic, diastolic


def add_out(parser: argparse.ArgumentParser, metavar: str, required: bool = True) -> None:
    parser.add_argument(
        "--out", type=Path, required=required, metavar=metavar, help="where to write"
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def add_recording(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", type=Path, metavar="REC")
    parser.add_argument(
        "--source", type=Path, metavar="FILE", help="the new place of a review's recording"
    )
    add_import_options(parser)


def add_roles(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--leads",
        type=name_list,
        metavar="NAME,NAME",
        help="use these, and only these, as abdominal leads",
    )
    parser.add_argument("--chest", type=name_list, metavar="NAME", help="use these as chest leads")
    parser.add_argument(
        "--mhr", type=name_list, metavar="NAME", help="use this channel as the mother's heart rate"
    )
    parser.add_argument(
        "--role",
        type=_role,
        action="append",
        metavar="NAME=ROLE",
        help="give one channel a role, such as abdominal, chest or other; may be repeated",
    )
    parser.add_argument(
        "--stage",
        choices=("auto", "labour", "antenatal"),
        help="whether FIGO's classes for labour apply; default: auto",
    )
    parser.add_argument(
        "--traces",
        choices=("auto", "twins", "one"),
        help="whether a monitor's two fetal rates are twins or one fetus; default: auto",
    )


def add_method(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--method", metavar="NAME", help="see `fetoscope methods`; default: auto")
    parser.add_argument(
        "--set",
        type=setting,
        action="append",
        metavar="NAME=VALUE",
        help="a parameter of the method; may be repeated",
    )
    add_roles(parser)


def add_recordings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recordings", type=Path, nargs="+", metavar="REC", help="files or folders")
    parser.add_argument("--jobs", type=count, metavar="N", help="processes; default: all cores")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add_method(parser)
    add_import_options(parser)

"""The options of the commands that read or write recordings."""

import argparse
from pathlib import Path

from fetoscope.cli.options.shared import (
    add_json,
    add_method,
    add_out,
    add_recording,
    add_recordings,
    add_roles,
    count,
    cuff_reading,
    name_list,
    setting,
)
from fetoscope.report.options import PAPER_MM, PARTOGRAMS, SPEEDS_CM_PER_MIN
from fetoscope.simulation.scenario import Rhythm


def info(parser: argparse.ArgumentParser) -> None:
    add_recording(parser)
    add_json(parser)


def analyse(parser: argparse.ArgumentParser) -> None:
    add_recordings(parser)
    add_out(parser, "DIR")
    parser.add_argument(
        "--reviewer", default="", metavar="NAME", help="for the audit trail; default: nobody"
    )
    parser.add_argument(
        "--source", type=Path, metavar="FILE", help="the new place of a review's recording"
    )


def evaluate(parser: argparse.ArgumentParser) -> None:
    add_recordings(parser)
    add_out(parser, "DIR", required=False)
    add_json(parser)
    parser.add_argument(
        "--tolerance-ms",
        type=count,
        default=50,
        metavar="MS",
        help="for matching beats: 50 (default), or 30 as in the thesis",
    )
    parser.add_argument(
        "--keep-faulty",
        action="store_true",
        help="count records whose references are known to be wrong",
    )


def report(parser: argparse.ArgumentParser) -> None:
    add_recording(parser)
    add_out(parser, "X.pdf")
    add_method(parser)
    parser.add_argument("--patient", metavar="TEXT", help="the name on the report")
    parser.add_argument("--paper", choices=list(PAPER_MM), type=str.lower, default="a4")
    parser.add_argument(
        "--speed", choices=SPEEDS_CM_PER_MIN, type=int, default=1, help="of the CTG, cm/min"
    )
    parser.add_argument(
        "--partogram",
        choices=PARTOGRAMS,
        default="auto",
        help="auto: if there is a labour to chart",
    )
    parser.add_argument("--empty-pages", action="store_true", help="keep pages that show nothing")
    parser.add_argument("--deidentified", action="store_true", help="no names, dates or free text")


def export(parser: argparse.ArgumentParser) -> None:
    add_recording(parser)
    add_out(parser, "X.edf|X.hea|X.csv")
    add_method(parser)


def classify(parser: argparse.ArgumentParser) -> None:
    add_recording(parser)
    add_out(parser, "X.csv")
    add_method(parser)
    parser.add_argument(
        "--adult", action="store_true", help="classify the mother's or another adult's beats"
    )
    parser.add_argument(
        "--kinds", action="store_true", help="add a column with each abnormal beat's likeliest kind"
    )
    parser.add_argument("--model", type=Path, metavar="FILE", help="instead of the shipped model")


def _labels(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "labels",
        type=Path,
        nargs="+",
        metavar="LABELS",
        help="tables of labels, reviews, or folders of reviews",
    )


def agreement(parser: argparse.ArgumentParser) -> None:
    _labels(parser)
    add_json(parser)
    parser.add_argument(
        "--without-groups", action="store_true", help="only beats that both labelled one by one"
    )


def merge(parser: argparse.ArgumentParser) -> None:
    _labels(parser)
    target = parser.add_mutually_exclusive_group(required=True)
    target.add_argument("--out", type=Path, metavar="X.csv", help="write them as one table")
    target.add_argument(
        "--into", type=Path, metavar="REC", help="add them to this review, or to a folder's reviews"
    )
    parser.add_argument(
        "--reviewer", default="", metavar="NAME", help="for the audit trail; default: nobody"
    )


def pressure(parser: argparse.ArgumentParser) -> None:
    add_recording(parser)
    add_out(parser, "X.csv")
    parser.add_argument("--ppg", type=name_list, metavar="NAME", help="use this channel as the PPG")
    parser.add_argument(
        "--cuff",
        type=cuff_reading,
        action="append",
        metavar="S:SYS/DIA",
        help="a cuff reading, such as 300:120/80; may be repeated",
    )
    parser.add_argument("--model", type=Path, metavar="FILE", help="instead of the shipped model")


def compress(parser: argparse.ArgumentParser) -> None:
    add_recording(parser)
    add_out(parser, "X.h5")
    add_roles(parser)
    add_json(parser)
    parser.add_argument(
        "--prdn", type=float, metavar="PERCENT", help="the distortion allowed; default: 5.5"
    )
    parser.add_argument(
        "--unprotected",
        action="store_true",
        help="allow that in abdominal leads too, which can erase the fetus",
    )
    parser.add_argument(
        "--sym4",
        action="store_true",
        help="denoise first, which adds to the distortion; abdominal leads only if --unprotected",
    )
    parser.add_argument(
        "--iterations", type=int, metavar="N", help="of the ant colony; default: 50; 0 is fastest"
    )


def denoise(parser: argparse.ArgumentParser) -> None:
    add_recording(parser)
    add_out(parser, "X.edf|X.hea|X.csv")
    parser.add_argument(
        "--channels",
        type=name_list,
        metavar="NAME,NAME",
        help="default: every chest, scalp and PPG channel",
    )
    parser.add_argument(
        "--method",
        dest="denoiser",
        choices=("supported", "thesis"),
        default="supported",
        help="draw only the beats that the signal supports (default), or filter as the thesis does",
    )


def simulate(parser: argparse.ArgumentParser) -> None:
    add_out(parser, "X.edf|X.hea|X.csv")
    parser.add_argument("--demo", action="store_true", help="start from the demo's labour")
    parser.add_argument("--seed", type=int)
    parser.add_argument("--duration", dest="duration_s", type=float, metavar="S")
    parser.add_argument("--rate", dest="rate_hz", type=float, metavar="HZ")
    parser.add_argument(
        "--rhythm",
        choices=[str(rhythm) for rhythm in Rhythm],
        metavar="NAME",
        help=f"the fetus's rhythm: {', '.join(Rhythm)}",
    )
    parser.add_argument("--no-fetus", dest="fetus", action="store_false", default=None)
    parser.add_argument(
        "--set",
        type=setting,
        action="append",
        metavar="NAME=VALUE",
        help="any other setting, such as fetal_uv=10; a wrong name lists them",
    )

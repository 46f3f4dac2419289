"""The commands and their options. Scripts depend on these spellings."""

import argparse
from pathlib import Path
from typing import NoReturn

from fetoscope.cli.importing import add_import_options
from fetoscope.download import DATASETS, PHYSIONET
from fetoscope.report.options import PAPER_MM, PARTOGRAMS, SPEEDS_CM_PER_MIN
from fetoscope.simulation.scenario import Rhythm
from fetoscope.version import __version__

EXTRACTORS = ("mca-fm", "cbls-cyclegan", "attention-cyclegan")
BENCHMARKS = (
    "accuracy", "honesty", "arrhythmias", "reliability", "speed", "window", "methods", "anfis",
    "denoiser", "networks", "classifier", "annotation", "pressure", "compression", "mains",
    "attribution", "invention", "reading", "events", "false_signal", "classes", "contractions",
)  # fmt: skip


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see --help)\n")


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = _Parser(
        "fetoscope",
        "fetoscope [REC | --demo]\n       fetoscope COMMAND ...",
        "Review non-invasive fetal ECG. Without a command, the window opens; --demo shows a"
        " simulated labour. REC is a recording, an archive or a review file.",
    )
    parser.add_argument("--version", action="version", version=f"fetoscope {__version__}")
    commands = parser.add_subparsers(
        title="commands", metavar="COMMAND", prog="fetoscope", required=True
    )
    for name, (run, summary, add_options) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.set_defaults(run=run)
        add_options(command)
    if arguments and arguments[0] in (*_COMMANDS, "-h", "--help", "--version"):
        return parser.parse_args(arguments)
    window = _Parser("fetoscope", allow_abbrev=False)
    window.set_defaults(run="window:open_window")
    chosen = window.add_mutually_exclusive_group()
    chosen.add_argument("recording", nargs="?", type=Path, metavar="REC")
    chosen.add_argument("--demo", action="store_true")
    add_import_options(window)
    return window.parse_args(arguments)


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(",") if name.strip())


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"'{text}' is not NAME=VALUE")
    return name.strip(), value.strip()


def _role(text: str) -> tuple[str, str]:
    name, equals, role = text.rpartition("=")  # a channel's name may hold anything
    if not equals:
        raise argparse.ArgumentTypeError(f"'{text}' is not NAME=ROLE")
    return name, role


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from 1 up")
    return int(text)


def _cuff(text: str) -> tuple[float, float, float]:
    try:
        time_s, systolic, diastolic = map(float, text.replace(":", "/").split("/"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not SECONDS:SYSTOLIC/DIASTOLIC") from None
    if not 20 <= diastolic < systolic <= 300:
        raise argparse.ArgumentTypeError(f"{systolic:g}/{diastolic:g} mmHg is no blood pressure")
    return time_s, systolic, diastolic


def _out(parser: argparse.ArgumentParser, metavar: str, required: bool = True) -> None:
    parser.add_argument(
        "--out", type=Path, required=required, metavar=metavar, help="where to write"
    )


def _json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def _one_recording(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", type=Path, metavar="REC")
    parser.add_argument(
        "--source", type=Path, metavar="FILE", help="the new place of a review's recording"
    )
    add_import_options(parser)


def _roles(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--leads",
        type=_names,
        metavar="NAME,NAME",
        help="use these, and only these, as abdominal leads",
    )
    parser.add_argument("--chest", type=_names, metavar="NAME", help="use these as chest leads")
    parser.add_argument(
        "--mhr", type=_names, metavar="NAME", help="use this channel as the mother's heart rate"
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


def _method(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--method", metavar="NAME", help="see `fetoscope methods`; default: auto")
    parser.add_argument(
        "--set",
        type=_setting,
        action="append",
        metavar="NAME=VALUE",
        help="a parameter of the method; may be repeated",
    )
    _roles(parser)


def _many(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recordings", type=Path, nargs="+", metavar="REC", help="files or folders")
    parser.add_argument("--jobs", type=_count, metavar="N", help="processes; default: all cores")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    _method(parser)
    add_import_options(parser)


def _info(parser: argparse.ArgumentParser) -> None:
    _one_recording(parser)
    _json(parser)


def _analyse(parser: argparse.ArgumentParser) -> None:
    _many(parser)
    _out(parser, "DIR")
    parser.add_argument(
        "--reviewer", default="", metavar="NAME", help="for the audit trail; default: nobody"
    )
    parser.add_argument(
        "--source", type=Path, metavar="FILE", help="the new place of a review's recording"
    )


def _evaluate(parser: argparse.ArgumentParser) -> None:
    _many(parser)
    _out(parser, "DIR", required=False)
    _json(parser)
    parser.add_argument(
        "--tolerance-ms",
        type=_count,
        default=50,
        metavar="MS",
        help="for matching beats: 50 (default), or 30 as in the thesis",
    )
    parser.add_argument(
        "--keep-faulty",
        action="store_true",
        help="count records whose references are known to be wrong",
    )


def _report(parser: argparse.ArgumentParser) -> None:
    _one_recording(parser)
    _out(parser, "X.pdf")
    _method(parser)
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


def _export(parser: argparse.ArgumentParser) -> None:
    _one_recording(parser)
    _out(parser, "X.edf|X.hea|X.csv")
    _method(parser)


def _classify(parser: argparse.ArgumentParser) -> None:
    _one_recording(parser)
    _out(parser, "X.csv")
    _method(parser)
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


def _agreement(parser: argparse.ArgumentParser) -> None:
    _labels(parser)
    _json(parser)
    parser.add_argument(
        "--without-groups", action="store_true", help="only beats that both labelled one by one"
    )


def _merge(parser: argparse.ArgumentParser) -> None:
    _labels(parser)
    target = parser.add_mutually_exclusive_group(required=True)
    target.add_argument("--out", type=Path, metavar="X.csv", help="write them as one table")
    target.add_argument(
        "--into", type=Path, metavar="REC", help="add them to this review, or to a folder's reviews"
    )
    parser.add_argument(
        "--reviewer", default="", metavar="NAME", help="for the audit trail; default: nobody"
    )


def _pressure(parser: argparse.ArgumentParser) -> None:
    _one_recording(parser)
    _out(parser, "X.csv")
    parser.add_argument("--ppg", type=_names, metavar="NAME", help="use this channel as the PPG")
    parser.add_argument(
        "--cuff",
        type=_cuff,
        action="append",
        metavar="S:SYS/DIA",
        help="a cuff reading, such as 300:120/80; may be repeated",
    )
    parser.add_argument("--model", type=Path, metavar="FILE", help="instead of the shipped model")


def _compress(parser: argparse.ArgumentParser) -> None:
    _one_recording(parser)
    _out(parser, "X.h5")
    _roles(parser)
    _json(parser)
    parser.add_argument(
        "--prdn", type=float, metavar="PERCENT", help="the distortion allowed; default: 5.5"
    )
    parser.add_argument(
        "--unprotected",
        action="store_true",
        help="allow that in abdominal leads too, which can erase the fetus",
    )
    parser.add_argument(
        "--iterations", type=int, metavar="N", help="of the ant colony; default: 50; 0 is fastest"
    )


def _denoise(parser: argparse.ArgumentParser) -> None:
    _one_recording(parser)
    _out(parser, "X.edf|X.hea|X.csv")
    parser.add_argument(
        "--channels",
        type=_names,
        metavar="NAME,NAME",
        help="default: every chest, scalp and PPG channel",
    )


def _simulate(parser: argparse.ArgumentParser) -> None:
    _out(parser, "X.edf|X.hea|X.csv")
    parser.add_argument("--demo", action="store_true", help="start from the demo's labour")
    parser.add_argument("--seed", type=int)
    parser.add_argument("--duration", dest="duration_s", type=float, metavar="S")
    parser.add_argument("--rate", dest="rate_hz", type=float, metavar="HZ")
    parser.add_argument("--rhythm", choices=[str(rhythm) for rhythm in Rhythm])
    parser.add_argument("--no-fetus", dest="fetus", action="store_false", default=None)
    parser.add_argument(
        "--set",
        type=_setting,
        action="append",
        metavar="NAME=VALUE",
        help="any other setting, such as fetal_uv=10; a wrong name lists them",
    )


def _train(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "model",
        choices=(*EXTRACTORS, "beat-classifier", "pressure", "beat-verdict", "source-verdict"),
    )
    parser.add_argument(
        "data", type=Path, nargs="?", metavar="DIR", help="your recordings; see docs/models.md"
    )
    _out(parser, "FILE")
    parser.add_argument("--steps", type=_count, metavar="N")
    parser.add_argument("--seed", type=int, choices=range(1000), default=1, metavar="N")
    parser.add_argument(
        "--leave-out",
        type=_names,
        default=(),
        metavar="NAME,NAME",
        help="subjects kept for testing",
    )
    networks = parser.add_argument_group("extraction networks")
    networks.add_argument("--size", choices=("compact", "medium", "paper"), default="compact")
    networks.add_argument(
        "--public-data",
        type=Path,
        metavar="DIR",
        help="holds mitdb and nstdb, for real mothers and noise",
    )
    networks.add_argument(
        "--start-from", metavar="FILE", help="a model to go on from, or `shipped`"
    )
    networks.add_argument("--simulated-hearts", type=_count, metavar="N", help="default: 1000")
    networks.add_argument("--learning-rate", type=float, metavar="RATE")
    networks.add_argument(
        "--validate-on-tails",
        action="store_true",
        help="with very few subjects: validate on the end of each",
    )
    networks.add_argument(
        "--bfloat16", action="store_true", help="faster on a processor that has this number type"
    )
    networks.add_argument(
        "--paired-only", action="store_true", help="train a CycleGAN's FECG generator alone"
    )


def _download(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "datasets", nargs="+", choices=list(DATASETS), metavar="SET", help=", ".join(DATASETS)
    )
    _out(parser, "DIR")
    parser.add_argument("--mirror", default=PHYSIONET, metavar="URL", help="instead of PhysioNet")


def _benchmark(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", choices=BENCHMARKS)
    parser.add_argument(
        "--data", type=Path, default=Path("data"), metavar="DIR", help="holds the public sets"
    )
    parser.add_argument("--out", type=Path, default=Path(), metavar="DIR", help="for plots")
    parser.add_argument(
        "--folds", type=Path, metavar="DIR", help="networks: holds METHOD-SUBJECT.safetensors"
    )


_COMMANDS = {
    "info": ("describing:info", "Describe a recording", _info),
    "methods": ("describing:methods", "List the extraction methods", _json),
    "analyse": ("cohorts:analyse", "Find the beats of recordings, into a folder each", _analyse),
    "evaluate": ("cohorts:evaluate", "Score a method against reference annotations", _evaluate),
    "report": ("outputs:report", "Write the PDF report", _report),
    "export": ("outputs:export", "Write signals and beats as EDF+, WFDB or CSV", _export),
    "classify": ("outputs:classify", "Give each beat its chance of being abnormal", _classify),
    "agreement": ("labels:agreement", "Say how far annotators agree", _agreement),
    "merge": ("labels:merge", "Merge several people's labels, losing none", _merge),
    "pressure": (
        "outputs:pressure",
        "Estimate blood pressure from a PPG (experimental)",
        _pressure,
    ),
    "compress": ("signals:compress", "Write a B-spline archive", _compress),
    "denoise": ("signals:denoise", "Denoise ECG or PPG channels", _denoise),
    "simulate": ("signals:simulate", "Write a synthetic pregnancy", _simulate),
    "train": ("training:train", "Train a model", _train),
    "download": ("describing:fetch", "Fetch public sets from PhysioNet", _download),
    "benchmark": (
        "benchmarking:benchmark",
        "Measure the figures in docs/validation.md",
        _benchmark,
    ),
}

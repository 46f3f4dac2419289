"""The table of commands, and the parser of a command line."""

import argparse
from pathlib import Path
from typing import NoReturn

from fetoscope.cli.options import recordings, research
from fetoscope.cli.options.importing import add_import_options
from fetoscope.cli.options.shared import add_json
from fetoscope.version import __version__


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
    for name, (summary, add_options) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.set_defaults(command=name)
        add_options(command)
    if arguments and arguments[0] in (*_COMMANDS, "-h", "--help", "--version"):
        return parser.parse_args(arguments)
    window = _Parser("fetoscope", allow_abbrev=False)
    window.set_defaults(command=None)
    chosen = window.add_mutually_exclusive_group()
    chosen.add_argument("recording", nargs="?", type=Path, metavar="REC")
    chosen.add_argument("--demo", action="store_true")
    add_import_options(window)
    return window.parse_args(arguments)


_COMMANDS = {
    "info": ("Describe a recording", recordings.info),
    "methods": ("List the extraction methods", add_json),
    "analyse": ("Find the beats of recordings, into a folder each", recordings.analyse),
    "evaluate": ("Score a method against reference annotations", recordings.evaluate),
    "report": ("Write the PDF report", recordings.report),
    "export": ("Write signals and beats as EDF+, WFDB or CSV", recordings.export),
    "classify": ("Give each beat its chance of being abnormal", recordings.classify),
    "agreement": ("Say how far annotators agree", recordings.agreement),
    "merge": ("Merge several people's labels, losing none", recordings.merge),
    "pressure": ("Estimate blood pressure from a PPG (experimental)", recordings.pressure),
    "compress": ("Write a B-spline archive", recordings.compress),
    "denoise": ("Denoise ECG or PPG channels", recordings.denoise),
    "simulate": ("Write a synthetic pregnancy", recordings.simulate),
    "train": ("Train a model", research.train),
    "download": ("Fetch public sets from PhysioNet", research.download),
    "benchmark": ("Measure the figures in docs/validation.md", research.benchmark),
}

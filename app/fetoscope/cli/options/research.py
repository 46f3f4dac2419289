"""The options of `train`, `download` and `benchmark`."""

import argparse
from pathlib import Path

from fetoscope.cli.options.shared import (
    add_out,
    count,
    name_list,
)
from fetoscope.system.download import DATASETS, PHYSIONET

EXTRACTORS = ("mca-fm", "cbls-cyclegan", "attention-cyclegan")
BENCHMARKS = (
    "accuracy", "honesty", "arrhythmias", "reliability", "speed", "window", "methods", "anfis",
    "denoiser", "networks", "classifier", "annotation", "pressure", "compression", "mains",
    "attribution", "invention", "reading", "events", "false_signal", "classes", "contractions",
    "intervals", "real_rhythms",
)  # fmt: skip
DETECTORS = ("fetal-detector", "maternal-detector")


def train(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "model",
        choices=(
            *EXTRACTORS,
            "beat-classifier",
            "pressure",
            *DETECTORS,
            "beat-verdict",
            "source-verdict",
        ),
    )
    parser.add_argument(
        "data", type=Path, nargs="?", metavar="DIR", help="your recordings; see docs/models.md"
    )
    add_out(parser, "FILE")
    parser.add_argument("--steps", type=count, metavar="N")
    parser.add_argument("--seed", type=int, choices=range(1000), default=1, metavar="N")
    parser.add_argument(
        "--leave-out",
        type=name_list,
        default=(),
        metavar="NAME,NAME",
        help="subjects kept for testing",
    )
    parser.add_argument(
        "--logarithmic", action="store_true", help="pressure: normalise pulses as the thesis does"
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
    networks.add_argument("--simulated-hearts", type=count, metavar="N", help="default: 1000")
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


def download(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "datasets", nargs="+", choices=list(DATASETS), metavar="SET", help=", ".join(DATASETS)
    )
    add_out(parser, "DIR")
    parser.add_argument("--mirror", default=PHYSIONET, metavar="URL", help="instead of PhysioNet")


def benchmark(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", choices=BENCHMARKS)
    parser.add_argument(
        "--data", type=Path, default=Path("data"), metavar="DIR", help="holds the public sets"
    )
    parser.add_argument("--out", type=Path, default=Path(), metavar="DIR", help="for plots")
    parser.add_argument(
        "--folds", type=Path, metavar="DIR", help="networks: holds METHOD-SUBJECT.safetensors"
    )

"""The command `benchmark`."""

from argparse import Namespace
from collections.abc import Callable, Iterable

from fetoscope.benchmarks import (
    accuracy,
    anfis,
    annotation,
    arrhythmias,
    attribution,
    classes,
    classifier,
    compression,
    contractions,
    denoiser,
    events,
    false_signal,
    honesty,
    intervals,
    invention,
    mains,
    methods,
    pressure,
    reading,
    real_rhythms,
    reliability,
    speed,
)
from fetoscope.benchmarks.networks import tables as network_tables
from fetoscope.benchmarks.setting import Setting, Table
from fetoscope.cli.terminal import shown_progress


def _window(setting: Setting) -> Iterable[Table]:
    from fetoscope.gui.benchmark import run  # the others need no Qt

    return run(setting)


RUNS: dict[str, Callable[[Setting], Iterable[Table]]] = {
    "accuracy": accuracy.run,
    "anfis": anfis.run,
    "annotation": annotation.run,
    "arrhythmias": arrhythmias.run,
    "attribution": attribution.run,
    "classes": classes.run,
    "classifier": classifier.run,
    "compression": compression.run,
    "contractions": contractions.run,
    "denoiser": denoiser.run,
    "events": events.run,
    "false_signal": false_signal.run,
    "honesty": honesty.run,
    "intervals": intervals.run,
    "invention": invention.run,
    "mains": mains.run,
    "methods": methods.run,
    "networks": network_tables.run,
    "pressure": pressure.run,
    "reading": reading.run,
    "real_rhythms": real_rhythms.run,
    "reliability": reliability.run,
    "speed": speed.run,
    "window": _window,
}


def benchmark(options: Namespace) -> None:
    with shown_progress("Measuring") as progress:
        setting = Setting(options.data.absolute(), options.out, options.folds, progress)
        for heading, *rows in RUNS[options.name](setting):
            for row in (heading, ["---"] * len(heading), *rows):
                print("| " + " | ".join(row) + " |")
            print(flush=True)

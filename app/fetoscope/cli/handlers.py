"""The function behind each command. Each is imported on use, so that `--help` is quick."""

from argparse import Namespace
from collections.abc import Callable


def handler(command: str | None) -> Callable[[Namespace], object]:
    """A true result of the function means that it failed. No command opens the window."""
    match command:
        case "info":
            from fetoscope.cli.describing import info

            return info
        case "methods":
            from fetoscope.cli.describing import methods

            return methods
        case "analyse":
            from fetoscope.cli.cohorts import analyse

            return analyse
        case "evaluate":
            from fetoscope.cli.cohorts import evaluate

            return evaluate
        case "report":
            from fetoscope.cli.outputs import report

            return report
        case "export":
            from fetoscope.cli.outputs import export

            return export
        case "classify":
            from fetoscope.cli.outputs import classify

            return classify
        case "agreement":
            from fetoscope.cli.labels import agreement

            return agreement
        case "merge":
            from fetoscope.cli.labels import merge

            return merge
        case "pressure":
            from fetoscope.cli.outputs import pressure

            return pressure
        case "compress":
            from fetoscope.cli.signals import compress

            return compress
        case "denoise":
            from fetoscope.cli.signals import denoise

            return denoise
        case "simulate":
            from fetoscope.cli.signals import simulate

            return simulate
        case "train":
            from fetoscope.cli.training import train

            return train
        case "download":
            from fetoscope.cli.describing import fetch

            return fetch
        case "benchmark":
            from fetoscope.cli.benchmarking import benchmark

            return benchmark
    from fetoscope.cli.window import open_window

    return open_window

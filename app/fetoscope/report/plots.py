"""Plain x-y plots on one PDF page, for evaluations and benchmarks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING

from fetoscope.base.arrays import Floats
from fetoscope.report import sheet as ink
from fetoscope.system.files import atomic_write

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDTH_INCHES, _HEIGHT_INCHES = 5.0, 3.6
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7")
_DASHES = ("-", "--", ":", "-.")


@dataclass(frozen=True, eq=False)
class Series:
    name: str
    xs: Floats
    ys: Floats
    joined: bool = True


@dataclass(frozen=True)
class Plot:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    levels: Mapping[str, float] = field(default_factory=dict)


def write_plots(path: Path, plots: Sequence[Plot]) -> None:
    from matplotlib.figure import Figure  # it is slow to import

    figure = Figure((len(plots) * _WIDTH_INCHES, _HEIGHT_INCHES), layout="constrained")
    for axes, plot in zip(figure.subplots(1, len(plots), squeeze=False)[0], plots, strict=True):
        _draw(axes, plot)
    with atomic_write(path) as scratch:
        figure.savefig(scratch, format="pdf")


def _draw(axes: "Axes", plot: Plot) -> None:
    axes.set_title(plot.title, loc="left", fontsize="medium", parse_math=False)
    axes.set(xlabel=plot.x_label, ylabel=plot.y_label)
    axes.grid(color=ink.GRID, linewidth=0.4)
    for series, colour, dash in zip(plot.series, cycle(_COLOURS), cycle(_DASHES)):
        if series.joined:
            axes.plot(series.xs, series.ys, dash, color=colour, label=series.name)
        else:
            axes.plot(series.xs, series.ys, ".", color=colour, markersize=2)
    for name, level in plot.levels.items():
        axes.axhline(level, color=ink.ALERT, linewidth=0.7, ls="--", label=f"{name} {level:.3g}")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize="small")

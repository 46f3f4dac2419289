"""Whether a beat's shape survives a network: real beats under a real adult and real noise."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.benchmarks.cases.shape_cases import ODD_BEATS, SPEED, Case, shape_case
from fetoscope.benchmarks.setting import Setting, Table
from fetoscope.detection.leads import RATE_HZ, samples
from fetoscope.dsp.distortion import pcc
from fetoscope.dsp.filters import band_pass, bridge
from fetoscope.dsp.resampling import cut_epochs
from fetoscope.evaluation.made_up.real_beats import RealBeat, real_beat
from fetoscope.extraction.conditioning import BAND_HZ
from fetoscope.extraction.methods import DEFAULT_METHOD
from fetoscope.extraction.pipeline import run_method
from fetoscope.networks.catalogue import find_extractor
from fetoscope.training.source_cases import unpaced_adults
from fetoscope.values.analysis import Value

WIDENING = 1.8
_BEFORE, _AFTER = samples(0.15), samples(0.25)
_QRS = slice(_BEFORE - samples(0.05), _BEFORE + samples(0.05))
_T_REACH = samples(0.012)
_LEAST_T = 0.05  # of the QRS; a band that leaves less does not hold the T
_SEEN_HEIGHT = 0.3
_ALIKE = 0.7


def in_band(method: str, parameters: Mapping[str, Value], values: Floats) -> Floats:
    """What the method's own filters leave of a signal. Only a drawn scalp lead has any."""
    values = band_pass(values, RATE_HZ, *BAND_HZ)
    if parameters.get("waveform") != "scalp":
        return values
    extractor = find_extractor(method)
    filtered = extractor.filtered(values, RATE_HZ)
    return band_pass(filtered, RATE_HZ, None, 0.4 * extractor.rate_hz, order=4)


def beats_of(case: Case, method: str, parameters: Mapping[str, Value]) -> tuple[Floats, Floats]:
    """`(beat, sample)`: the true ones in the method's band, and the method's, the same way up."""
    found = bridge(run_method(case.recording, method, parameters).fecg.read())
    true, made = (
        cut_epochs(values[None], case.centres, _BEFORE, _AFTER)[:, 0]
        for values in (in_band(method, parameters, case.fecg_uv), found)
    )
    return true, made * (1 if true.mean(axis=0)[_QRS] @ made.mean(axis=0)[_QRS] >= 0 else -1)


def qrs_width(beat: Floats) -> float:
    """In samples, at about half of its height."""
    size = np.abs(beat[_QRS])
    upright = beat[_QRS] * np.sign(beat[_QRS][np.argmax(size)]) / (size.max() + 1e-12)
    return float(np.sum(np.clip(upright - 0.4, 0, 0.2)) / 0.2)


def _t_height(beat: Floats, shape: RealBeat) -> float:
    """Against the QRS, above the mean of the beat's two ends."""
    place = _BEFORE + samples(shape.t_peak_s / SPEED)
    height = beat[place - _T_REACH : place + _T_REACH].mean() - beat[[0, -1]].mean()
    return float(height / (np.abs(beat[_QRS]).max() + 1e-12))


def _likeness(true: Floats, made: Floats) -> float:
    return pcc(true, made) if made.std() > 0 else 0.0


def _share_like(true: Floats, beats: Floats, usual: Floats) -> float:
    """Of those beats, how many have that shape and are tall enough to be seen."""
    least = _SEEN_HEIGHT * np.ptp(usual)
    return float(np.mean([np.ptp(own) > least and _likeness(true, own) > _ALIKE for own in beats]))


@dataclass(frozen=True)
class Survival:
    """Of one person's beat."""

    mean_beat: float  # correlations with the truth
    single_beats: float
    odd_kept: float  # shares of the early, wide, inverted beats
    odd_made_usual: float
    widening: float
    true_widening: float  # in the method's band
    t_held: int  # of the upright and the inverted T
    t_kept: int


def survival(path: Path, data: Path, method: str, parameters: Mapping[str, Value]) -> Survival:
    shape, seed = real_beat(path), int(path.stem)
    usual, wide, inverted = (
        shape.played(SPEED, width, (1.0, 1.0, t))[1]
        for width, t in ((1.0, 1.0), (WIDENING, 1.0), (1.0, -1.0))
    )
    plain, widened, turned, mixed = (
        beats_of(shape_case(beat, seed, data, odd), method, parameters)
        for beat, odd in ((usual, None), (wide, None), (inverted, None), (usual, -wide))
    )
    means = np.array([[own.mean(axis=0) for own in pair] for pair in (plain, widened, turned)])
    widths = np.array([[qrs_width(beat) for beat in pair] for pair in means[:2]])
    t_waves = np.array([[_t_height(beat, shape) for beat in pair] for pair in means[::2]])
    held = np.abs(t_waves[:, 0]) >= _LEAST_T
    odd = [own[ODD_BEATS, _QRS] for own in mixed]
    return Survival(
        _likeness(*means[0]),
        float(np.median([_likeness(*pair) for pair in zip(*plain, strict=True)])),
        _share_like(odd[0].mean(axis=0), odd[1], means[0, 1]),
        _share_like(means[0, 0, _QRS], odd[1], means[0, 1]),
        widths[1, 1] / max(widths[0, 1], 1.0),
        widths[1, 0] / widths[0, 0],
        int(held.sum()),
        int(np.sum(held & (t_waves.prod(axis=1) > 0))),
    )


def shape_row(found: Sequence[Survival]) -> list[str]:
    def each(name: str) -> list[float]:
        return [getattr(own, name) for own in found]

    return [
        f"{np.mean(each('mean_beat')):.3f}",
        f"{min(each('mean_beat')):.2f}",
        f"{np.mean(each('single_beats')):.2f}",
        f"{np.mean(each('odd_kept')):.0%}, {np.mean(each('odd_made_usual')):.0%}",
        f"{np.median(each('widening')):.2f} ({np.median(each('true_widening')):.2f})",
        f"{sum(each('t_kept'))} of {sum(each('t_held'))}",
    ]


def _scalp_likeness(path: Path, data: Path, method: str) -> float:
    case = shape_case(real_beat(path).played(SPEED)[1], int(path.stem), data)
    true, made = beats_of(case, method, {"waveform": "scalp"})
    return _likeness(true.mean(axis=0), made.mean(axis=0))


def shape_table(setting: Setting, names: Sequence[str]) -> Table:
    paths = unpaced_adults(setting.data, training=False)
    table: Table = [
        (
            f"{len(paths)} people of ludb 91–120",
            "Mean beat, PCC",
            "The worst",
            "Single beats",
            "Odd beats: kept, drawn as usual ones",
            f"Width of a QRS {WIDENING} times as wide (the truth's)",
            "T keeps its sign",
            "Mean beat, `waveform=scalp`",
        )
    ]
    for name in setting.each(names):
        row, scalp = shape_row([survival(path, setting.data, name, {}) for path in paths]), "–"
        if name != DEFAULT_METHOD:
            scalp = f"{np.mean([_scalp_likeness(path, setting.data, name) for path in paths]):.3f}"
        table.append((f"`{name}`", *row, scalp))
    return table

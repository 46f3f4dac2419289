"""The figures of a trace, each with what it rests on or the reason why there is none."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.phrases import lasting
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.baseline import LEAST_SIGNAL_S
from fetoscope.clinical.ctg.reading import Ctg
from fetoscope.clinical.ctg.variability import beat_variability_ms, short_term_variation_ms
from fetoscope.clinical.events import Kind
from fetoscope.clinical.heart_rate import HeartRate

NOT_ASSESSABLE = "not assessable"
_LEAST_MINUTES = 3
_LEAST_INTERVALS = 100


@dataclass(frozen=True)
class Measure:
    key: str
    name: str
    value: float | None
    unit: str
    basis: str
    decimals: int = 0

    @property
    def text(self) -> str:
        if self.value is None:
            return NOT_ASSESSABLE
        return f"{self.value:.{self.decimals}f} {self.unit}".strip()


def ctg_measures(ctg: Ctg, rate: HeartRate | None) -> list[Measure]:
    """`rate` is None for a recording that has a monitor's heart rate but no beats."""
    return [
        _baseline(ctg),
        _variability(ctg),
        *_excursion_counts(ctg),
        _contractions(ctg),
        _short_term_variation(ctg),
        *_beat_to_beat(rate),
    ]


def _too_little(ctg: Ctg, needed_s: float) -> str:
    if ctg.signal_s == 0:
        return "no fetal heart rate"
    return f"needs {lasting(needed_s)} of signal, has {lasting(ctg.signal_s)}"


def _baseline(ctg: Ctg) -> Measure:
    level = ctg.median_baseline_bpm()
    if level is None or ctg.signal_s < 0.98 * thresholds.BASELINE_S:
        so_far = f"; about {level:.0f} bpm so far" if level else ""
        return Measure(
            "baseline_bpm", "Baseline", None, "", _too_little(ctg, thresholds.BASELINE_S) + so_far
        )
    low, high = np.nanmin(ctg.baseline_bpm), np.nanmax(ctg.baseline_bpm)
    basis = f"{low:.0f} to {high:.0f} bpm over {lasting(ctg.signal_s)} of signal"
    return Measure("baseline_bpm", "Baseline", level, "bpm", basis)


def _minutes_basis(count: int) -> str:
    return f"needs {_LEAST_MINUTES} stable minutes, has {count}"


def _variability(ctg: Ctg) -> Measure:
    count = int(np.isfinite(ctg.bandwidths_bpm).sum())
    if count < _LEAST_MINUTES:
        return Measure("variability_bpm", "Variability", None, "", _minutes_basis(count))
    width = float(np.nanmedian(ctg.bandwidths_bpm))
    return Measure(
        "variability_bpm", "Variability", width, "bpm", f"median bandwidth of {count} minutes", 1
    )


def _excursion_counts(ctg: Ctg) -> list[Measure]:
    measures = []
    for kind in (Kind.ACCELERATION, Kind.DECELERATION):
        key, name, events = f"{kind}s", f"{kind.label}s", ctg.of_kind(kind)
        if ctg.median_baseline_bpm() is None and not events:
            measures.append(Measure(key, name, None, "", _too_little(ctg, LEAST_SIGNAL_S)))
            continue
        types = Counter(event.type for event in events if event.type)
        basis = ", ".join(f"{count} {kind}" for kind, count in types.most_common())
        basis = basis or f"in {lasting(ctg.signal_s)} of signal"
        if ctg.signal_s < 0.98 * thresholds.BASELINE_S:
            basis += ", against a provisional baseline"
        measures.append(Measure(key, name, len(events), "", basis))
    return measures


def _contractions(ctg: Ctg) -> Measure:
    key, name = "contractions_per_10_min", "Contractions"
    if not ctg.contractions_recorded:
        why = ctg.uterus.obstacle or "no contraction signal"
        return Measure(key, name, None, "", f"{why}, and none marked by hand")
    contractions = ctg.of_kind(Kind.CONTRACTION)
    heard_s = ctg.trace.duration_s - stretches.total_s(ctg.uterus.unheard_s)
    basis = f"{len(contractions)} in {lasting(heard_s)}"
    basis += " in which they could be heard" * (heard_s < 0.98 * ctg.trace.duration_s)
    if any(own.source == "abdominal" for own in contractions):
        basis += "; derived from the abdominal leads"
    if heard_s < 0.98 * 600:
        return Measure(key, name, None, "", f"needs 10 min; {basis}")
    return Measure(key, name, 600 * len(contractions) / heard_s, "in 10 min", basis, 1)


def _short_term_variation(ctg: Ctg) -> Measure:
    value_ms, minutes = short_term_variation_ms(ctg.trace, ctg.of_kind(Kind.DECELERATION))
    if minutes < _LEAST_MINUTES:
        return Measure("stv_ms", "Short-term variation", None, "", _minutes_basis(minutes))
    basis = f"Dawes-Redman, {minutes} minutes without deceleration"
    return Measure("stv_ms", "Short-term variation", value_ms, "ms", basis, 1)


def _beat_to_beat(rate: HeartRate | None) -> list[Measure]:
    values: list[float | None] = [None, None]
    basis = "needs single beats; this is a monitor's heart rate"
    if rate is not None:
        rmssd_ms, sdnn_ms, count = beat_variability_ms(rate)
        basis = f"needs {_LEAST_INTERVALS} sinus intervals, has {count}"
        if count >= _LEAST_INTERVALS and np.isfinite(rmssd_ms):
            values, basis = [rmssd_ms, sdnn_ms], f"{count} sinus intervals"
    return [
        Measure(f"{name.lower()}_ms", name, value, "ms", basis, 1)
        for name, value in zip(("RMSSD", "SDNN"), values, strict=True)
    ]

"""The scores of many records, as means, a table and Bland-Altman plots."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.dsp.statistics import agreement, mean_interval
from fetoscope.evaluation.scoring import Score, interval_scores
from fetoscope.formats.writers.csv_files import write_table
from fetoscope.report.plots import Plot, Series, write_plots

BEAT_SCORES = ("se", "ppv", "f1", "accuracy")
WAVEFORM_SCORES = (
    "pcc",
    "spectral_correlation",
    "mae",
    "mse",
    "r2",
    "snr_db",
    "prd_percent",
    "wedd_percent",
    "icc",
    "snr_svd",
    "snr_cor",
)
_MOST_POINTS = 5000


def pooled_intervals_s(scores: Mapping[str, Score]) -> tuple[Floats, Floats]:
    return (
        np.concatenate([[], *(score.reference_rr_s for score in scores.values())]),
        np.concatenate([[], *(score.detected_rr_s for score in scores.values())]),
    )


def summarise_scores(scores: Mapping[str, Score]) -> dict[str, Any]:
    """Each record counts once in a mean; the limits of agreement pool all intervals."""
    summary: dict[str, Any] = {"records": len(scores)}
    for name in (*BEAT_SCORES, *WAVEFORM_SCORES):
        if values := [score.values[name] for score in scores.values() if name in score.values]:
            interval = mean_interval(values)
            summary[name] = {
                "mean": float(np.mean(values)),
                "ci95": interval
                and (np.clip(interval, 0, 100).tolist() if name in BEAT_SCORES else list(interval)),
                "median": float(np.median(values)),
                "lowest": min(values),
                "records": len(values),
            }
    return summary | interval_scores(*pooled_intervals_s(scores))


def write_score_table(path: Path, scores: Mapping[str, Score]) -> None:
    names = list(dict.fromkeys(name for score in scores.values() for name in score.values))
    rows = (
        [
            record,
            score.heart or "",
            *(round(score.values[n], 4) if n in score.values else None for n in names),
        ]
        for record, score in scores.items()
    )
    write_table(path, ["record", "heart", *names], rows)


def write_bland_altman(path: Path, scores: Mapping[str, Score]) -> None:
    reference_s, detected_s = pooled_intervals_s(scores)
    write_plots(
        path,
        [
            bland_altman("RR interval", "ms", 1000 * reference_s, 1000 * detected_s),
            bland_altman("Heart rate", "bpm", 60 / reference_s, 60 / detected_s),
        ],
    )


def bland_altman(name: str, unit: str, reference: Floats, measured: Floats) -> Plot:
    found = agreement(reference, measured)
    levels = {"bias": found.bias, "−1.96 SD": found.low, "+1.96 SD": found.high} if found else {}
    shown = slice(None, None, len(reference) // _MOST_POINTS + 1)
    points = Series(
        "", ((reference + measured) / 2)[shown], (measured - reference)[shown], joined=False
    )
    title = f"{name}: {len(reference)} pairs"
    return Plot(
        title, f"Mean of both, {unit}", f"Measured minus reference, {unit}", [points], levels
    )

"""The archive's ratio, distortion and speed, and what it costs fetal beat detection."""

import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fetoscope.base.arrays import Floats, epochs
from fetoscope.benchmarks.cases.openings import opening
from fetoscope.benchmarks.setting import Setting, Table, matched
from fetoscope.dsp.filters import band_pass, bridge
from fetoscope.dsp.smoothing import wavelet_denoised
from fetoscope.extraction.pipeline import run_method
from fetoscope.formats.reading import read_recording
from fetoscope.formats.writers.archive import Compression, write_archive
from fetoscope.values.recording import Channel, Heart, Recording, Role

_MITDB_BITS = 11
_ADULT_OPENING_S = 300.0
_ABDOMINAL_OPENING_S = 30.0


def _round_trips(
    records: Sequence[Recording], settings: Compression, setting: Setting
) -> Iterator[tuple[Recording, list[float]]]:
    """Each archive as it reads back, with its ratio, PRD, PRDN, WEDD and speeds."""
    with tempfile.TemporaryDirectory() as folder:
        for recording in setting.each(records):
            path, began_s = Path(folder) / "archive.h5", time.process_time()
            outcome = write_archive(path, recording, settings)
            encoded_s = time.process_time()
            back = read_recording(path)
            lead_s = sum(len(channel.read()) / channel.rate_hz for channel in back.channels)
            speeds = lead_s / (encoded_s - began_s), lead_s / (time.process_time() - encoded_s)
            distortions = np.mean(
                [(own.prd, own.prdn, own.wedd) for own in outcome.distortion.values()], axis=0
            )
            yield back, [outcome.ratio, *distortions, *speeds]


def run(setting: Setting) -> Iterator[Table]:
    adults = setting.records("mitdb")
    table: Table = [
        (
            f"mitdb, {len(adults)} whole records",
            "Mean CR",
            "CR of all bytes",
            "PRD %",
            "PRDN %",
            "WEDD %",
            "Encoding, times real time",
            "Decoding",
        )
    ]
    for name, settings in (
        ("Ant colony", Compression()),
        ("Greedy knots", Compression(iterations=0)),
    ):
        rows = np.array([figures for _, figures in _round_trips(adults, settings, setting)])
        ratios = rows[:, 0] * _MITDB_BITS / 16
        figures = ratios.mean(), 1 / np.mean(1 / ratios), *rows[:, 1:4].mean(axis=0)
        table.append(
            (
                name,
                *(f"{each:.2f}" for each in figures),
                *(f"{speed:.0f}" for speed in np.median(rows[:, 4:], axis=0)),
            )
        )
    yield table
    table = [
        (
            "Abdominal leads",
            "Ratio against 16 bits",
            "F1 before",
            "F1 after",
            "Encoding, times real time",
            "Decoding",
        )
    ]
    for name in ("cinc2013", "adfecgdb"):
        records = [
            replace(own, channels=own.with_role(Role.ABDOMINAL)) for own in setting.records(name)
        ]
        trips = [
            (matched(back, run_method(back)).f1, figures)
            for back, figures in _round_trips(records, Compression(), setting)
        ]
        before, after = (
            np.mean([matched(own, run_method(own)).f1 for own in records]),
            np.mean([f1 for f1, _ in trips]),
        )
        usual = np.median([figures for _, figures in trips], axis=0)
        table.append(
            (
                name,
                f"{usual[0]:.1f}",
                f"{before:.2f}",
                f"{after:.2f}",
                f"{usual[4]:.0f}",
                f"{usual[5]:.0f}",
            )
        )
    yield table
    yield on_the_thesis_terms(setting)
    yield sym4_on_adults(setting)
    yield sym4_on_fetuses(setting)


def sym4_on_adults(setting: Setting) -> Table:
    adults = [opening(own, _ADULT_OPENING_S) for own in setting.records("mitdb")]
    table: Table = [("mitdb, first 5 min, greedy knots", "Mean CR", "PRD %", "PRDN %", "WEDD %")]

    def add(name: str, settings: Compression) -> float:
        figures = _mean_figures(adults, settings, setting)
        table.append((name, *(f"{own:.2f}" for own in figures)))
        return float(figures[2])

    add("Default", Compression(iterations=0))
    prdn = add("Sym4", Compression(iterations=0, sym4=True))
    add("No Sym4, but its PRDN allowed", Compression(prdn, iterations=0))
    return table


def on_the_thesis_terms(setting: Setting) -> Table:
    """The thesis denoises first, and counts only what the spline then loses."""
    adults = [_denoised(opening(own, _ADULT_OPENING_S)) for own in setting.records("mitdb")]
    ratio, prd, _, wedd = _mean_figures(adults, Compression(), setting)
    return [
        ("mitdb, first 5 min, against the denoised signal", "Mean CR", "PRD %", "WEDD %"),
        ("Sym4 and the ant colony", *(f"{own:.2f}" for own in (ratio, prd, wedd))),
    ]


def _denoised(recording: Recording) -> Recording:
    channels = tuple(
        Channel.from_array(
            own.name, own.role, own.rate_hz, own.unit, wavelet_denoised(own.read(), own.rate_hz)
        )
        for own in recording.channels
    )
    return replace(recording, channels=channels)


def _mean_figures(adults: Sequence[Recording], settings: Compression, setting: Setting) -> Floats:
    """CR against mitdb's own samples, PRD, PRDN and WEDD."""
    rows = [figures[:4] for _, figures in _round_trips(adults, settings, setting)]
    return np.asarray(np.mean(rows, axis=0) * [_MITDB_BITS / 16, 1, 1, 1])


def _mean_fetal_qrs(recording: Recording, lead: Channel) -> float:
    """Its height from trough to peak."""
    centres = np.rint(recording.reference[Heart.FETAL].times_s * lead.rate_hz).astype(int)
    reach = round(0.03 * lead.rate_hz)
    values = band_pass(bridge(lead.read()), lead.rate_hz, 10, None)
    return float(np.ptp(np.median(epochs(values[None], centres, reach, reach)[0], axis=0)))


def fetal_height_kept(before: Recording, after: Recording) -> float:
    """The share that is left of the mean fetal QRS, in the lead in which it was tallest."""
    heights = [[_mean_fetal_qrs(before, lead) for lead in own.channels] for own in (before, after)]
    tallest = int(np.argmax(heights[0]))
    return heights[1][tallest] / heights[0][tallest]


def sym4_on_fetuses(setting: Setting) -> Table:
    records = [opening(own, _ABDOMINAL_OPENING_S) for own in setting.records("cinc2013")]
    table: Table = [
        ("cinc2013, first 30 s", "Mean F1", "Lowest F1", "Fetal QRS kept, median %", "Lowest %")
    ]
    for name, settings in (
        ("Default", Compression(iterations=0)),
        ("Unprotected", Compression(protect_fetus=False, iterations=0)),
        ("Unprotected, Sym4", Compression(protect_fetus=False, iterations=0, sym4=True)),
    ):
        f1, kept = np.transpose(
            [
                (matched(own, run_method(back)).f1, 100 * fetal_height_kept(own, back))
                for own, (back, _) in zip(
                    records, _round_trips(records, settings, setting), strict=True
                )
            ]
        )
        figures = f1.mean(), f1.min(), np.median(kept), kept.min()
        table.append((name, *(f"{own:.1f}" for own in figures)))
    return table

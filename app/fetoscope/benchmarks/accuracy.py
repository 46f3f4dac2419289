"""The default method against reference beats."""

from collections.abc import Iterator

import numpy as np

from fetoscope.benchmarks.setting import Setting, Table, matched, stem
from fetoscope.evaluation.scoring import interval_scores
from fetoscope.extraction.pipeline import run_method
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Heart, Recording, Role


def single_leads(recording: Recording) -> list[Recording]:
    leads = recording.with_role(Role.ABDOMINAL)
    return [
        recording.with_roles({c.name: Role.OTHER for c in leads if c is not lead}) for lead in leads
    ]


def run(setting: Setting) -> Iterator[Table]:
    table: Table = [("Set", "Records", "Mean F1", "Lowest", "RR limits of agreement, ms")]
    labours = setting.records("adfecgdb")
    for name, records, heart in (
        ("cinc2013", setting.records("cinc2013"), Heart.FETAL),
        ("adfecgdb", labours, Heart.FETAL),
        (
            "adfecgdb, each lead alone",
            [one for own in labours for one in single_leads(own)],
            Heart.FETAL,
        ),
        ("nifecgdb, the mother", setting.records("nifecgdb"), Heart.MATERNAL),
    ):
        matches = [matched(own, run_method(own), heart) for own in setting.each(records)]
        f1 = [match.f1 for match in matches]
        limits = interval_scores(*np.hstack([match.paired_intervals_s() for match in matches]))
        lowest = f"{min(f1):.1f} ({stem(records[int(np.argmin(f1))])})"
        table.append(
            (
                name,
                str(len(f1)),
                f"{np.mean(f1):.2f}",
                lowest,
                f"{limits['rr_low_ms']:.1f} to {limits['rr_high_ms']:.1f}",
            )
        )
    yield table
    table = [("No fetal reference", "Fetus, bpm", "Mother, bpm", "Signal loss")]
    for recording in (
        own for name in ("daisy", "ninfea", "nifecgdb", "nifeadb") for own in setting.records(name)
    ):
        state = ReviewState(recording, run_method(recording))
        medians = (state.median_bpm(heart) for heart in (Heart.FETAL, Heart.MATERNAL))
        rates = (f"{bpm:.0f}" if bpm else "none" for bpm in medians)
        table.append((stem(recording), *rates, f"{100 * state.signal_loss_fraction:.0f}%"))
    yield table

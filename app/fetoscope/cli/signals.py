"""The commands that write signals: `compress`, `denoise` and `simulate`."""

import json
import math
from argparse import Namespace
from dataclasses import asdict, replace
from enum import StrEnum
from typing import Any

from fetoscope.base.errors import FetoscopeError
from fetoscope.cli.opening import opened_state
from fetoscope.cli.terminal import print_table, say, shown_progress
from fetoscope.extraction.denoising import denoised_channel
from fetoscope.extraction.method import Parameter, checked_settings
from fetoscope.formats.shared.roles import unique
from fetoscope.formats.writers.archive import Compression, write_archive
from fetoscope.formats.writing import check_export_name, write_recording
from fetoscope.simulation import pregnancy
from fetoscope.simulation.scenario import DEMO, Scenario
from fetoscope.values.recording import Role


def compress(options: Namespace) -> None:
    given = {
        "prdn_percent": options.prdn,
        "iterations": options.iterations,
        "protect_fetus": not options.unprotected,
        "sym4": options.sym4,
    }
    settings = Compression(**{name: value for name, value in given.items() if value is not None})
    recording = opened_state(options).recording
    with shown_progress("Compressing") as progress:
        outcome = write_archive(options.out, recording, settings, progress)
    for warning in recording.warnings:
        say(f"warning: {warning}")
    figures = {
        name: {
            key: None if math.isnan(value) else round(value, 2)
            for key, value in asdict(own).items()
        }
        for name, own in outcome.distortion.items()
    }
    if options.json:
        print(
            json.dumps(
                {
                    "bytes": outcome.archive_bytes,
                    "ratio": round(outcome.ratio, 2),
                    "channels": figures,
                },
                indent=2,
            )
        )
        return
    print(
        f"{options.out}: {outcome.archive_bytes} bytes, ratio {outcome.ratio:.1f} against"
        " 16-bit samples"
    )
    rows = (
        (name, *("–" if value is None else value for value in own.values()))
        for name, own in figures.items()
    )
    print_table([("Channel", "PRD %", "PRDN %", "WEDD %"), *rows])


def denoise(options: Namespace) -> None:
    check_export_name(options.out)
    recording = opened_state(options).recording
    chosen = [recording.channel(name) for name in options.channels or ()]
    chosen = chosen or [
        c for c in recording.channels if c.role in (Role.CHEST, Role.SCALP, Role.PPG)
    ]
    if not chosen:
        raise FetoscopeError("has no chest, scalp or PPG channel; name some with --channels")
    channels, notes, cautions = list(recording.channels), list(recording.notes), []
    for channel in chosen:
        with shown_progress(channel.name) as progress:
            made = denoised_channel(channel, progress, options.denoiser)
        # A file that was denoised before has this name already, and notes that go with it.
        made = replace(made, name=unique([*(c.name for c in channels), made.name])[-1])
        channels.append(made)
        notes += made.notes
        cautions.append(made.caution)
    write_recording(options.out, replace(recording, channels=tuple(channels), notes=tuple(notes)))
    for caution in filter(None, cautions):
        say(f"warning: {caution}. The notes list each stretch")
    print(options.out)


def _choices(default: object) -> tuple[str, ...]:
    return tuple(map(str, type(default))) if isinstance(default, StrEnum) else ()


def simulate(options: Namespace) -> None:
    start = DEMO if options.demo else Scenario()
    parameters = [
        Parameter(name, name, value, "", choices=_choices(value))
        for name, value in (asdict(Scenario()) | {"fetal_silences_s": None}).items()
        if value is not None
    ]
    given = dict(options.set or ()) | {
        p.name: v for p in parameters if (v := vars(options).get(p.name)) is not None
    }
    checked = checked_settings("simulate", parameters, given)
    changes: dict[str, Any] = {name: checked[name] for name in given}
    recording = pregnancy.simulate(replace(start, **changes))
    with shown_progress("Simulating") as progress:
        write_recording(options.out, recording, None, progress)
    print(options.out)

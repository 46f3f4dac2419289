"""The commands `info`, `methods` and `download`."""

import json
from argparse import Namespace
from dataclasses import asdict

from fetoscope.base.phrases import counted, lasting
from fetoscope.cli.terminal import print_table, say, shown_progress
from fetoscope.extraction.methods import METHODS
from fetoscope.system.download import download


def info(options: Namespace) -> None:
    from fetoscope.cli.opening import opened_state

    state = opened_state(options)
    recording, start = state.recording, state.start_time
    channels = [
        {"name": c.name, "role": c.role, "rate_hz": c.rate_hz, "unit": c.unit}
        for c in recording.channels
    ]
    reference = {heart: len(beats) for heart, beats in recording.reference.items()}
    for warning in recording.warnings:
        say(f"warning: {warning}")
    if options.json:
        about = {
            "format": recording.format,
            "duration_s": recording.duration_s,
            "channels": channels,
        }
        more = {
            "start_time": start and start.isoformat(),
            "time_zone": recording.time_zone or None,
            "notes": [asdict(note) for note in recording.notes],
            "reference_beats": reference,
            "simulated": recording.simulated,
            "warnings": recording.warnings,
        }
        print(json.dumps(about | more, indent=2))
        return
    print(
        f"{recording.format}, {lasting(recording.duration_s)}" + ", simulated" * recording.simulated
    )
    if start:
        print(f"Began {start:%Y-%m-%d %H:%M:%S} {recording.time_zone}".strip())
    print_table(
        [
            ("Channel", "Role", "Hz", "Unit"),
            *((c.name, c.role, f"{c.rate_hz:g}", c.unit) for c in recording.channels),
        ]
    )
    for heart, count in reference.items():
        print(counted(count, f"{heart.label} reference beat"))
    if recording.notes:
        print(counted(len(recording.notes), "note"))


def methods(options: Namespace) -> None:
    if options.json:
        listed = [
            {
                "name": method.name,
                "summary": method.summary,
                "needs": method.needs,
                "parameters": [
                    {"name": p.name, "default": p.default, "help": p.help}
                    for p in method.parameters
                ],
            }
            for method in METHODS
        ]
        print(json.dumps(listed, indent=2))
        return
    for method in METHODS:
        print(f"{method.name}: {method.summary}\n    needs: {'; '.join(method.needs)}")
        for parameter in method.parameters:
            print(
                f"    --set {parameter.name}={parameter.default}  {parameter.label}."
                f" {parameter.help}"
            )


def fetch(options: Namespace) -> None:
    for name in options.datasets:
        with shown_progress(name) as progress:
            fetched = download(name, options.out, options.mirror, progress)
        print(f"{options.out / name}: complete and checked; {counted(fetched, 'file')} fetched")

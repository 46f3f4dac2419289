"""The first seconds of public records, for comparisons of many slow settings."""

from dataclasses import replace

from fetoscope.values.recording import Channel, Recording


def opening(recording: Recording, duration_s: float) -> Recording:
    channels = tuple(
        Channel.from_array(
            own.name, own.role, own.rate_hz, own.unit, own.read(0, min(duration_s, own.duration_s))
        )
        for own in recording.channels
    )
    reference = {
        heart: beats.where(beats.times_s < duration_s)
        for heart, beats in recording.reference.items()
    }
    return replace(recording, channels=channels, reference=reference)

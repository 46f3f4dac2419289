"""Text tables as equipment writes them."""

import numpy as np

from fetoscope.formats.reading import RecordingFile
from fetoscope.values.choices import ImportChoices


def leads(rows, count=2, seed=0):
    """No two values alike, so that a sample shows which row it came from."""
    return np.random.default_rng(seed).normal(0, 20, (count, rows)).round(4)


def table_text(heading, *columns, delimiter=","):
    rows = zip(*(np.asarray(column).tolist() for column in columns), strict=True)
    lines = [delimiter.join(map(str, row)) for row in rows]
    return "\n".join([heading] * bool(heading) + lines) + "\n"


def read_text(folder, text, name="a.csv", **choices):
    (folder / name).write_text(text, encoding="utf-8")
    return RecordingFile(folder / name).read(ImportChoices(**choices))


def kept_packets(rows, packet, share, seed=0):
    """Which rows arrive. The first and last packets do, so that the length is known."""
    lost = np.random.default_rng(seed).random(-(-rows // packet)) < share
    lost[:2] = lost[-2:] = False
    return ~lost[np.arange(rows) // packet]


def roles_of(recording):
    return [channel.role.value for channel in recording.channels]

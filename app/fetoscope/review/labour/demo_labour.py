"""The demo's observations. They are never stored, so no review credits them to a person."""

from collections.abc import Iterator
from datetime import timedelta

from fetoscope.clinical.labour.observations import Reading
from fetoscope.clinical.labour.partogram import slot_start
from fetoscope.review.items import Observation
from fetoscope.review.state import ReviewState

DEMO_NAME = "Simulated labour.edf"
SIMULATED = "The grey observations are simulated: nobody made them, and there is no patient"

_FIRST_H = -8.0  # from the start of the recording, which fills the last half hour
_HALF_HOURLY = {
    "fetal_rate": "138 142 140 136 140 144 142 138 140 146 148 144 142 138 142 140",
    "pulse": "76 78 76 80 78 82 84 82 86 92 94 88 84 82 84 82",
    "contractions": "3 3 3 3 3 3 3 3 3 4 3 4 4 4 4 4",
    "contraction_s": "20 25 25 30 30 35 35 40 40 45 45 45 50 50 55 55",
    "deceleration": "none " * 13 + "early none variable",
}
_EXAMINATION = ("dilation", "descent", "fluid", "position", "caput", "moulding")
_EXAMINATIONS = {
    -8.0: ("2", "5", "membranes intact", "", "0", "0"),
    -5.0: ("4", "4", "membranes intact", "anterior", "0", "0"),
    -3.5: ("6", "3", "clear", "anterior", "0", "0"),
    -2.0: ("8", "2", "clear", "anterior", "+", "+"),
    -0.5: ("9", "1", "clear", "anterior", "+", "+"),
}
_ROUND = ("systolic", "diastolic", "temperature", "protein", "acetone", "urine_ml")
_ROUNDS = {
    -8.0: ("118", "74", "36.7", "negative", "negative", "250"),
    -6.0: ("122", "76", "36.9", "", "", ""),
    -4.0: ("126", "80", "37.1", "negative", "+", "180"),
    -3.0: ("", "", "37.6", "", "", ""),
    -2.0: ("128", "82", "37.2", "", "", ""),
    0.0: ("124", "78", "37", "negative", "negative", "220"),
}
_CARE = {"companion": "yes", "pain_relief": "yes", "oral_fluid": "yes", "posture": "mobile"}
_NOTES = (
    (-8.0, "plan", "Latent phase; examine again in 3 h"),
    (-3.0, "drugs", "Paracetamol 1 g by mouth"),
    (0.0, "plan", "Decelerations heard; start continuous monitoring"),
)
_HALF_OF = {"systolic": "diastolic", "diastolic": "systolic"}


def simulated_readings(state: ReviewState) -> list[Reading]:
    """None but for the demo. Each gives way to a person's entry in its row and half hour."""
    start = state.start_time
    if not (state.source.simulated and state.source.name == DEMO_NAME and start):
        return []
    taken = {
        (slot_start(own.time), key)
        for own in state.of_type(Observation)
        for key in (own.key, _HALF_OF.get(own.key))
    }
    made = (
        Reading(start + timedelta(hours=hours), key, value, simulated=True)
        for hours, key, value in _course()
        if value
    )
    return [own for own in made if (slot_start(own.time), own.key) not in taken]


def _course() -> Iterator[tuple[float, str, str]]:
    for key, values in _HALF_HOURLY.items():
        yield from ((_FIRST_H + n / 2, key, value) for n, value in enumerate(values.split()))
    for keys, table in ((_EXAMINATION, _EXAMINATIONS), (_ROUND, _ROUNDS)):
        for hours, row in table.items():
            yield from ((hours, key, value) for key, value in zip(keys, row, strict=True))
    for hour in range(int(_FIRST_H), 1):
        yield from ((hour, key, value) for key, value in _CARE.items())
    yield from _NOTES

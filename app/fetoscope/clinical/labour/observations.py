"""What can be observed in a labour: each row's values, limits and alerts."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime

from fetoscope.base.errors import FetoscopeError
from fetoscope.clinical import thresholds

OF_LEADS = "the abdominal leads of "  # starts the `derived_from` of contractions that were found so
_WEEKS_AND_DAYS = re.compile(
    r"(?P<weeks>\d\d)\s*(w|(\+|w\s*\+?)\s*(?P<days>[0-6])\s*d?)?", re.IGNORECASE
)
# Severe below the first and from the second.
_SEVERE_BANDS = {
    "systolic": (thresholds.SYSTOLIC_BAND[0], thresholds.SEVERE_SYSTOLIC_MMHG),
    "diastolic": (0, thresholds.SEVERE_DIASTOLIC_MMHG),
    "temperature": (thresholds.TEMPERATURE_BAND[0], thresholds.FEVER_CELSIUS),
    "pulse": (thresholds.SEVERE_LOW_PULSE_BPM, thresholds.SEVERE_HIGH_PULSE_BPM),
    "fetal_rate": (thresholds.PATHOLOGICAL_BASELINE_BPM, thresholds.FAST_RUN_BPM),
}


@dataclass(frozen=True)
class Row:
    """A number within `limits`, one of `choices`, or else free text."""

    key: str  # stored in users' files
    label: str
    group: str
    unit: str = ""
    limits: tuple[float, float] | None = None
    decimals: int = 0
    normal: tuple[float, float] | None = None  # alert below the first and from the second
    choices: tuple[tuple[str, str], ...] = ()  # each value, and its short form on the charts
    alerting: tuple[str, ...] = ()

    def checked(self, text: str) -> str:
        """The value as it is stored, or an error that says what is allowed."""
        text = text.strip()
        if self.limits:
            low, high = self.limits
            try:
                value = float(text.replace(",", "."))
            except ValueError:
                value = math.nan
            if not low <= value <= high or round(value, self.decimals) != value:
                kind = (
                    f"a number with at most {self.decimals} decimal"
                    if self.decimals
                    else "a whole number"
                )
                raise FetoscopeError(f"{self.label}: enter {kind} from {low:g} to {high:g}")
            return f"{value:g}"
        if not text or (self.choices and text not in dict(self.choices)):
            raise FetoscopeError(
                f"{self.label}: enter {' or '.join(dict(self.choices)) or 'some text'}"
            )
        return text

    def is_alert(self, value: str) -> bool:
        if self.normal:
            return not self.normal[0] <= float(value) < self.normal[1]
        return value in self.alerting

    def is_severe(self, value: str) -> bool:
        if band := _SEVERE_BANDS.get(self.key.removesuffix("_b")):
            return not band[0] <= float(value) < band[1]
        return self.key == "fluid" and self.is_alert(value)

    def excess(self, value: str) -> float:
        """Ranks this row's values: the larger, the further from normal."""
        if self.normal:
            return max(self.normal[0] - float(value), float(value) - self.normal[1])
        return self.alerting.index(value) if value in self.alerting else -1

    def short(self, value: str) -> str:
        return dict(self.choices).get(value, value)

    @property
    def caption(self) -> str:
        """The label with its unit."""
        reads_on = not self.unit or self.unit.startswith(("in ", "a "))
        return f"{self.label}{' ' if reads_on else ', '}{self.unit}".strip()

    @property
    def alert_text(self) -> str:
        if self.normal:
            low, high = self.normal
            return (f"<{low:g}, " if low else "") + f"≥{high:g}"
        return ", ".join(map(self.short, self.alerting))


class _Gestation(Row):
    """Whole weeks within `limits`, and perhaps days."""

    def checked(self, text: str) -> str:
        assert self.limits is not None
        low, high = self.limits
        given = _WEEKS_AND_DAYS.fullmatch(text.strip())
        if not given or not low <= int(given["weeks"]) <= high:
            raise FetoscopeError(
                f"{self.label}: enter weeks from {low:g} to {high:g} and any days from 0 to 6,"
                " as 39 or 39+4"
            )
        return str(int(given["weeks"])) + (f"+{given['days']}" if given["days"] else "")


@dataclass(frozen=True)
class Reading:
    """One value on the partogram. `derived_from` names the recording, if nobody entered it."""

    time: datetime
    key: str
    value: str
    derived_from: str = ""
    simulated: bool = False  # the demo's

    @property
    def is_of_leads(self) -> bool:
        """Whether it counts contractions that no tocogram measured."""
        return self.derived_from.startswith(OF_LEADS)

    @property
    def origin(self) -> str:
        """Empty if a person entered it."""
        if self.derived_from:
            return "derived" + " from the abdominal leads" * self.is_of_leads
        return "simulated" * self.simulated

    @property
    def stars(self) -> str:
        return "*" * (bool(self.derived_from) + self.is_of_leads)


def _same(*values: str) -> tuple[tuple[str, str], ...]:
    return tuple((value, value) for value in values)


_YES_NO = (("yes", "Y"), ("no", "N"), ("declined", "D"))
_GRADES = _same("0", "+", "++", "+++")
_DIPSTICK = (("negative", "–"), ("trace", "tr"), *_same("+", "++", "+++", "++++"))
_FROM_TWO_PLUS = ("++", "+++", "++++")
_FLUIDS = (
    ("membranes intact", "I"),
    ("clear", "C"),
    ("meconium +", "M+"),
    ("meconium ++", "M++"),
    ("thick meconium", "M+++"),
    ("blood", "B"),
)
_DECELERATIONS = (
    ("none", "N"),
    ("early", "E"),
    ("late", "L"),
    ("variable", "V"),
    ("prolonged", "P"),
    ("gradual", "G"),
)
_POSITIONS = (("anterior", "A"), ("posterior", "P"), ("transverse", "T"))
_STAGES = (("pushing begins", "P"), ("birth", "B"))

ROWS = (
    Row("dilation", "Cervix", "Progress", "cm", (0, 10)),
    Row("descent", "Head palpable", "Progress", "fifths", (0, 5)),
    Row(
        "contractions",
        "Contractions",
        "Progress",
        "in 10 min",
        (0, 12),
        normal=thresholds.CONTRACTION_COUNT_BAND,
    ),
    Row(
        "contraction_s",
        "Contraction length",
        "Progress",
        "s",
        (1, 300),
        normal=thresholds.CONTRACTION_LENGTH_BAND,
    ),
    Row("stage", "Second stage", "Progress", choices=_STAGES),
    Row(
        "fetal_rate",
        "Baseline fetal rate",
        "Baby",
        "bpm",
        (30, 320),
        normal=thresholds.FETAL_RATE_BAND,
    ),
    Row("deceleration", "Deceleration", "Baby", choices=_DECELERATIONS, alerting=("late",)),
    Row("fluid", "Amniotic fluid", "Baby", choices=_FLUIDS, alerting=("thick meconium", "blood")),
    Row("position", "Position", "Baby", choices=_POSITIONS, alerting=("posterior", "transverse")),
    Row("caput", "Caput", "Baby", choices=_GRADES, alerting=("+++",)),
    Row("moulding", "Moulding", "Baby", choices=_GRADES, alerting=("+++",)),
    Row("pulse", "Pulse", "Woman", "bpm", (20, 250), normal=thresholds.PULSE_BAND),
    Row(
        "systolic", "Systolic pressure", "Woman", "mmHg", (40, 300), normal=thresholds.SYSTOLIC_BAND
    ),
    Row(
        "diastolic",
        "Diastolic pressure",
        "Woman",
        "mmHg",
        (20, 200),
        normal=thresholds.DIASTOLIC_BAND,
    ),
    Row("temperature", "Temperature", "Woman", "°C", (30, 44), 1, thresholds.TEMPERATURE_BAND),
    Row("protein", "Urine protein", "Woman", choices=_DIPSTICK, alerting=_FROM_TWO_PLUS),
    Row("acetone", "Urine acetone", "Woman", choices=_DIPSTICK, alerting=_FROM_TWO_PLUS),
    Row("urine_ml", "Urine volume", "Woman", "ml", (0, 3000)),
    Row("companion", "Companion", "Care", choices=_YES_NO, alerting=("no",)),
    Row("pain_relief", "Pain relief", "Care", choices=_YES_NO, alerting=("no",)),
    Row("oral_fluid", "Oral fluid", "Care", choices=_YES_NO, alerting=("no",)),
    Row(
        "posture",
        "Posture",
        "Care",
        choices=(("mobile", "MO"), ("supine", "SP")),
        alerting=("supine",),
    ),
    Row("oxytocin", "Oxytocin", "Treatment", "U/l", (0, 100), 1),
    Row("oxytocin_drops", "Oxytocin drops", "Treatment", "a min", (0, 200)),
    Row("drugs", "Drugs and fluids", "Treatment"),
    Row("plan", "Assessment and plan", "Treatment"),
)
# Nobody enters these, and they have no alerts. They are never the rows of a cuff's pressure.
ESTIMATE_ROWS = (
    Row("ppg_systolic", "PPG systolic, experimental", "Woman", "", (0, 400)),
    Row("ppg_diastolic", "PPG diastolic, experimental", "Woman", "", (0, 400)),
)
# The second of twins has rows of its own. By the key of the first one's row.
TWIN_ROWS = {
    row.key: replace(row, key=f"{row.key}_b", label=label)
    for row in ROWS
    if (label := {"fetal_rate": "Baseline rate, B", "deceleration": "Deceleration, B"}.get(row.key))
}
ROW_BY_KEY = {row.key: row for row in (*ROWS, *ESTIMATE_ROWS, *TWIN_ROWS.values())}

# The patient's details, by the key under which each is stored.
DETAILS = (
    Row("patient", "Name", "Patient"),
    Row("hospital_number", "Hospital number", "Patient"),
    Row("birth_date", "Born", "Patient"),
    Row("sex", "Sex", "Patient"),
    Row("age", "Age", "Patient", "years", (10, 70)),
    Row("gravida", "Gravida", "Patient", "", (1, 30)),
    Row("para", "Para", "Patient", "", (0, 30)),
    _Gestation("gestation", "Gestation", "Patient", "weeks", (12, 46)),
    Row("risks", "Risk factors", "Patient"),
    Row("remarks", "Remarks", "Patient"),
)


def rows_for(twins: bool) -> list[Row]:
    """The rows that a person may fill in, as they are named for one fetus or for two."""
    rows = []
    for row in ROWS:
        if twins and (second := TWIN_ROWS.get(row.key)):
            rows += [replace(row, label=second.label.removesuffix("B") + "A"), second]
        else:
            rows.append(row)
    return rows


def are_of_twins(readings: Iterable[Reading]) -> bool:
    return bool({row.key for row in TWIN_ROWS.values()} & {reading.key for reading in readings})


def check_together(values: dict[str, str]) -> None:
    if (
        "systolic" in values
        and "diastolic" in values
        and float(values["systolic"]) <= float(values["diastolic"])
    ):
        raise FetoscopeError("The systolic pressure must be above the diastolic")

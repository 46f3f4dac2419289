"""Every clinical threshold, with its source."""

from dataclasses import dataclass

OWN = "Fetoscope's own rule"
FIGO = "FIGO 2015"
DAWES_REDMAN = "Dawes-Redman"
PARTOGRAPH = "WHO modified partograph"
CARE_GUIDE = "WHO Labour Care Guide 2020"


@dataclass(frozen=True)
class Threshold:
    value: float
    meaning: str
    source: str
    checked: bool = True  # against that source


TABLE: list[Threshold] = []


def _entry(value: float, meaning: str, source: str, checked: bool = True) -> float:
    TABLE.append(Threshold(value, meaning, source, checked))
    return value


NORMAL_LOW_BPM = _entry(110, "Lowest normal baseline, bpm", FIGO)
NORMAL_HIGH_BPM = _entry(160, "Highest normal baseline, bpm", FIGO)

COINCIDENCE_BPM = _entry(5, "Coincidence: greatest difference from the mother's rate, bpm", OWN)
COINCIDENCE_S = _entry(30, "Coincidence: least duration, s", OWN)
COINCIDENCE_LOCKING = _entry(0.8, "Coincidence: least phase locking, 0 to 1", OWN)
TWINS_APART_S = _entry(300, "Twins on a monitor: least time in which two traces differ, s", OWN)
EARLY_SHARE = _entry(0.85, "Early beat: interval against those around it", OWN)
PAUSE_SHARE = _entry(1.5, "Pause: interval against those around it", OWN)
ECTOPIC_RUN_BEATS = _entry(3, "Run: fewest ectopic beats in a row", OWN)
BIGEMINY_CYCLES = _entry(3, "Bigeminy or trigeminy: fewest ectopic beats in step", OWN)
IRREGULAR_SHARE = _entry(0.05, "Warning of an irregular rhythm: share of intervals", OWN)
FAST_RUN_BPM = _entry(200, "Fast run: rate over four beats or more, bpm", OWN)
SLOW_RUN_BPM = _entry(90, "Slow run: rate over four beats or more, bpm", OWN)
POOR_SIGNAL_SHARE = _entry(0.3, "Warning of a poor signal: share of time lost or doubtful", OWN)

BASELINE_S = _entry(600, "Baseline: span over which it is judged, s", FIGO, checked=False)
BASELINE_SHIFT_S = _entry(600, "Tachycardia or bradycardia: least duration, s", FIGO)
PATHOLOGICAL_BASELINE_BPM = _entry(100, "Pathological baseline: below, bpm", FIGO)
VARIABILITY_S = _entry(60, "Variability: span of each bandwidth, s", FIGO, checked=False)
REDUCED_VARIABILITY_BPM = _entry(5, "Reduced variability: below, bpm", FIGO)
REDUCED_VARIABILITY_S = _entry(50 * 60, "Reduced variability: least duration, s", FIGO)
REDUCED_IN_DECELERATION_S = _entry(
    180, "Reduced variability in a deceleration: least duration, s", FIGO
)
INCREASED_VARIABILITY_BPM = _entry(25, "Increased variability: above, bpm", FIGO)
INCREASED_VARIABILITY_S = _entry(30 * 60, "Increased variability: least duration, s", FIGO)
EXCURSION_BPM = _entry(15, "Acceleration or deceleration: least size, bpm", FIGO)
EXCURSION_S = _entry(15, "Acceleration or deceleration: least duration, s", FIGO)
LONGEST_ACCELERATION_S = _entry(600, "Acceleration: greatest duration, s", FIGO)
VARIABLE_NADIR_S = _entry(30, "Variable deceleration: onset to nadir within, s", FIGO)
LATE_ONSET_S = _entry(20, "Late deceleration: onset after the contraction's, s", FIGO)
PROLONGED_S = _entry(180, "Prolonged deceleration: least duration, s", FIGO)
PATHOLOGICAL_DECELERATION_S = _entry(
    300, "Pathological single deceleration: least duration, s", FIGO
)
REPETITIVE_SHARE = _entry(0.5, "Repetitive decelerations: share of contractions", FIGO)
REPETITIVE_S = _entry(
    30 * 60, "Repetitive late or prolonged decelerations: least duration, s", FIGO
)
REPETITIVE_REDUCED_S = _entry(20 * 60, "The same with reduced variability, s", FIGO)
SINUSOIDAL_LOW_BPM = _entry(5, "Sinusoidal: least swing, trough to peak, bpm", FIGO, checked=False)
SINUSOIDAL_HIGH_BPM = _entry(
    15, "Sinusoidal: greatest swing, trough to peak, bpm", FIGO, checked=False
)
SINUSOIDAL_LOW_CPM = _entry(3, "Sinusoidal: fewest cycles a minute", FIGO, checked=False)
SINUSOIDAL_HIGH_CPM = _entry(5, "Sinusoidal: most cycles a minute", FIGO, checked=False)
SINUSOIDAL_S = _entry(30 * 60, "Sinusoidal: least duration, s", FIGO, checked=False)
SHALLOW_BPM = _entry(35, "Early deceleration: greatest depth, bpm", OWN)
EARLY_NADIR_S = _entry(
    20, "Early deceleration: nadir within this of the contraction's peak, s", OWN
)
MOST_LOSS_SHARE = _entry(
    0.5, "No normal class, and no event, with more than this share of loss", OWN
)
CLASS_PERIOD_S = _entry(30 * 60, "Each class of the timeline covers, s", FIGO)
LOW_RATE_HEARD_S = _entry(30, "Low rate between losses: least time heard, s", OWN)
ARRHYTHMIA_SHARE = _entry(0.2, "No normal class: share of time in runs or irregular rhythm", OWN)
TERM_WEEKS = _entry(37, "Taken as before labour, with no sign of labour: under, weeks", OWN)
LABOUR_CONTRACTIONS = _entry(3, "A sign of labour: contractions in 10 min", OWN)
MOST_CONTRACTIONS = _entry(5, "Most contractions in 10 min that are normal", FIGO)
CONTRACTION_RISE = _entry(12, "Contraction: least rise, in units of the TOCO channel", OWN)
CONTRACTION_S = _entry(25, "Contraction: least duration, s", OWN)
STV_EPOCHS = _entry(16, "Short-term variation: epochs a minute", DAWES_REDMAN)
STV_LOSS_SHARE = _entry(
    0.5, "Short-term variation: most loss in a minute", DAWES_REDMAN, checked=False
)

ACTIVE_PHASE_CM = _entry(4, "Alert line: starts at, cm", PARTOGRAPH)
ALERT_CM_PER_H = _entry(1, "Alert line: slope, cm/h", PARTOGRAPH)
ACTION_DELAY_H = _entry(4, "Action line: hours after the alert line", PARTOGRAPH)
GUIDE_START_CM = _entry(5, "Labour Care Guide: starts at, cm", CARE_GUIDE, checked=False)
HOURS_AT_CM = {
    cm: _entry(
        hours, f"Labour Care Guide: alert from this many hours at {cm} cm", CARE_GUIDE, False
    )
    for cm, hours in ((5, 6), (6, 5), (7, 3), (8, 2.5), (9, 2))
}
SECOND_STAGE_FIRST_H = _entry(
    3, "Labour Care Guide: second stage, first birth, h", CARE_GUIDE, False
)
SECOND_STAGE_LATER_H = _entry(
    2, "Labour Care Guide: second stage, later birth, h", CARE_GUIDE, False
)


def _band(name: str, below: float, from_value: float) -> tuple[float, float]:
    return (
        _entry(below, f"Labour Care Guide: {name}, alert below", CARE_GUIDE, checked=False),
        _entry(from_value, f"Labour Care Guide: {name}, alert from", CARE_GUIDE, checked=False),
    )


FETAL_RATE_BAND = _band("baseline fetal rate, bpm", 110, 160)
PULSE_BAND = _band("pulse, bpm", 60, 120)
SYSTOLIC_BAND = _band("systolic pressure, mmHg", 80, 140)
DIASTOLIC_BAND = _band("diastolic pressure, mmHg", 0, 90)
TEMPERATURE_BAND = _band("temperature, °C", 35.0, 37.5)
CONTRACTION_COUNT_BAND = _band("contractions in 10 min", 3, 6)
CONTRACTION_LENGTH_BAND = _band("contraction length, whole s", 20, 61)

SEVERE_SYSTOLIC_MMHG = _entry(
    160, "Severe alert: systolic pressure from, mmHg", "NICE NG133", checked=False
)
SEVERE_DIASTOLIC_MMHG = _entry(
    110, "Severe alert: diastolic pressure from, mmHg", "NICE NG133", checked=False
)
FEVER_CELSIUS = _entry(38, "Severe alert: temperature from, °C", "NICE CG190", checked=False)
SEVERE_LOW_PULSE_BPM = _entry(40, "Severe alert: pulse below, bpm", OWN)
SEVERE_HIGH_PULSE_BPM = _entry(140, "Severe alert: pulse from, bpm", OWN)

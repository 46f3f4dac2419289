"""What the methods and models found, as plain immutable values."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fetoscope.base.arrays import Floats, Ints
from fetoscope.values.attribution import Assignment, LossCause, OtherSource
from fetoscope.values.recording import Beats, Channel, Heart
from fetoscope.values.samples import Samples

Value = bool | int | float | str
QUALITY_STEP_S = 2.0
DOUBTFUL_CONFIDENCE = 0.8  # beats below this are drawn hollow and listed for checking


@dataclass(frozen=True, eq=False)
class LeadQuality:
    """One value, from 0 to 1, for every `QUALITY_STEP_S` of one abdominal lead."""

    usable: Floats  # share of samples that are not missing, flat or clipped
    fetal: Floats  # how clearly the lead shows the fetal QRS


@dataclass(frozen=True, eq=False)
class Analysis:
    """A method's own result, before any edit. While it runs, `duration_s` is the part done."""

    id: str
    method: str
    parameters: Mapping[str, Value]
    software_version: str
    duration_s: float
    fecg: Channel
    mecg: Mapping[str, Channel]  # by the name of the abdominal lead
    beats: Mapping[Heart, Beats]  # a second fetus has a key only where there is one
    loss_s: Mapping[Heart, Floats]  # rows of (start_s, end_s)
    quality: Mapping[str, LeadQuality]
    chest_leads: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    reconstruction: bool = field(default=False)  # the FECG is drawn by a network, not measured
    fecg_interval: Samples | None = None  # half the width of a 90% interval, where one is stated
    fecg_b: Channel | None = None  # of a second fetus
    others: tuple[OtherSource, ...] = ()
    evidence: Mapping[Heart, tuple[str, ...]] = field(default_factory=dict)  # that each is whose
    loss_causes: tuple[LossCause, ...] = ()
    assignments: tuple[Assignment, ...] = ()  # those that this result already follows


@dataclass(frozen=True, eq=False)
class Predictions:
    """A model's chance that each beat is abnormal. Never a person's label."""

    model: str
    times_s: Floats
    chances: Floats
    kinds: Ints | None = None  # each beat's likeliest if it is abnormal, by arrhythmia.kinds


@dataclass(frozen=True, eq=False)
class PulseAnalysis:
    """What a PPG shows."""

    channel: str
    beats_s: Floats
    loss_s: Floats
    times_s: Floats  # the middle of each window
    pressures_mmhg: Floats  # (window, [systolic, diastolic]); NaN where the pulses are bad
    error_mmhg: tuple[float, float]  # the model's mean absolute error, as measured


@dataclass(frozen=True, eq=False)
class UterineActivity:
    """Derived from the abdominal electrodes. It tells when the uterus works, not how hard."""

    leads: tuple[str, ...]
    levels: Floats  # four a second, against the quiet level; NaN where it cannot be heard
    contractions_s: Floats  # rows of start, peak and end
    obstacle: str = ""  # why there is none, such as a filter above its band

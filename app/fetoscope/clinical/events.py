"""Something that happened over a stretch of a recording."""

from dataclasses import dataclass
from enum import StrEnum

from fetoscope.recording import Heart


class Kind(StrEnum):
    UNATTRIBUTED = "unattributed"
    INTERFERENCE = "interference"
    SIGNAL_LOSS = "signal_loss"
    COINCIDENCE = "coincidence"
    SIMILAR_RATES = "similar_rates"
    DOUBTFUL_BEATS = "doubtful_beats"
    EARLY_BEAT = "early_beat"
    PAUSE = "pause"
    IRREGULAR_RHYTHM = "irregular_rhythm"
    FAST_RUN = "fast_run"
    SLOW_RUN = "slow_run"
    PREDICTED_ABNORMAL = "predicted_abnormal"
    LEAD_OFF = "lead_off"
    ACCELERATION = "acceleration"
    DECELERATION = "deceleration"
    UNCLEAR_FALL = "unclear_fall"
    CONTRACTION = "contraction"
    TACHYCARDIA = "tachycardia"
    BRADYCARDIA = "bradycardia"
    REDUCED_VARIABILITY = "reduced_variability"
    INCREASED_VARIABILITY = "increased_variability"
    SINUSOIDAL = "sinusoidal"

    @property
    def label(self) -> str:
        return self.value.replace("_", " ").capitalize()


# These belong to the recording, and not to one of twins.
SHARED_KINDS = (Kind.UNATTRIBUTED, Kind.INTERFERENCE, Kind.LEAD_OFF, Kind.CONTRACTION)


@dataclass(frozen=True)
class Event:
    kind: Kind
    start_s: float
    end_s: float
    detail: str = ""
    peak_s: float | None = None  # of a contraction or an acceleration; a deceleration's nadir
    type: str = ""  # of a deceleration
    rate_hz: float | None = None  # of interference or an unattributed train
    evidence: tuple[str, ...] = ()  # on whose that is
    fetus: Heart = Heart.FETAL

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

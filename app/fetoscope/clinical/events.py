"""Something that happened over a stretch of a recording."""

from dataclasses import dataclass
from enum import StrEnum

from fetoscope.values.recording import Heart


class Kind(StrEnum):
    UNATTRIBUTED = "unattributed"
    INTERFERENCE = "interference"
    SIGNAL_LOSS = "signal_loss"
    COINCIDENCE = "coincidence"
    FALSE_SIGNAL = "false_signal"
    SAME_HEART = "same_heart"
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
    LOW_RATE = "low_rate"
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
SHARED_KINDS = (
    Kind.UNATTRIBUTED, Kind.INTERFERENCE, Kind.LEAD_OFF, Kind.CONTRACTION, Kind.SAME_HEART,
)  # fmt: skip
# These describe the signal rather than the fetus, so no person's word can make or unmake them.
SIGNAL_KINDS = (
    Kind.UNATTRIBUTED, Kind.INTERFERENCE, Kind.SIGNAL_LOSS, Kind.DOUBTFUL_BEATS, Kind.LEAD_OFF,
)  # fmt: skip
# Those that are shown without alarm. An unattributed train may be a heart, so it is not among them.
CALM_KINDS = (Kind.ACCELERATION, *(kind for kind in SIGNAL_KINDS if kind != Kind.UNATTRIBUTED))
BEAT_KINDS = (Kind.EARLY_BEAT, Kind.PAUSE)  # each lies at one beat


class Standing(StrEnum):
    SUGGESTED = "suggested"
    CONFIRMED = "confirmed"  # also one that was retyped or resized
    REJECTED = "rejected"
    ADDED = "added"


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
    size_bpm: float = 0.0  # how far the rate strays from the baseline, or past its limit
    standing: Standing = Standing.SUGGESTED
    comment: str = ""
    seen: bool = False  # judged, or ticked as looked at
    verdict_id: str = ""
    detected: "Event | None" = None  # what it was before a person retyped or resized it
    gone: bool = False  # no longer detected; it is kept for what a person said of it
    source: str = ""  # of a contraction: toco, abdominal or manual

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def label(self) -> str:
        """Such as "Late deceleration"."""
        return f"{self.type} {self.kind.label}".strip().capitalize()

    @property
    def is_drawn(self) -> bool:
        """Whether a person gave it its kind or its edges."""
        return self.standing == Standing.ADDED or self.detected is not None

    @property
    def counts(self) -> bool:
        """Whether the figures rest on it. The rest is only listed."""
        if self.gone:
            return self.standing == Standing.CONFIRMED and self.kind not in SIGNAL_KINDS
        return self.standing != Standing.REJECTED

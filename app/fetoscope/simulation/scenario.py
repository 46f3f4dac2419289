"""What a simulated pregnancy contains."""

from dataclasses import dataclass
from enum import StrEnum
from numbers import Integral

from fetoscope.base.errors import FetoscopeError

SHORTEST_RUN_BEATS = 3  # of ventricular tachycardia


class Rhythm(StrEnum):
    SINUS = "sinus"
    EARLY_BEATS = "early-beats"  # single atrial ectopics
    VENTRICULAR_BEATS = "ventricular-beats"  # single wide ectopics with a full pause
    BIGEMINY = "bigeminy"
    DROPPED_BEATS = "dropped-beats"  # a P wave with no QRS
    TACHYCARDIA = "tachycardia"
    BURSTS = "bursts"  # tachycardia that starts and stops within one beat
    BLOCK = "block"  # complete: P waves at the sinus rate, QRS at the escape rate
    VENTRICULAR_COUPLETS = "ventricular-couplets"
    VENTRICULAR_RUNS = "ventricular-runs"  # non-sustained ventricular tachycardia
    INTERPOLATED_BEATS = "interpolated-beats"  # ventricular, with no pause
    IRREGULAR = "irregular"  # uneven intervals at a normal rate
    IRREGULAR_TACHYCARDIA = "irregular-tachycardia"
    PAROXYSMAL_TACHYCARDIA = "paroxysmal-tachycardia"  # from a premature beat to a pause
    IRREGULAR_PAROXYSMS = "irregular-paroxysms"  # the same, with uneven intervals
    FLUTTER = "flutter"  # atrial, with 2:1 conduction
    VARIABLE_FLUTTER = "variable-flutter"  # with 2:1, 3:1 and 4:1 conduction
    BLOCKED_BIGEMINY = "blocked-bigeminy"  # a premature P wave with no QRS after each beat
    WENCKEBACH = "wenckebach"
    TWO_TO_ONE_BLOCK = "two-to-one-block"


class Device(StrEnum):
    NONE = "none"
    TICK = "tick"
    PUMP = "pump"  # a click that rings
    TENS = "tens"  # bursts of square pulses
    RADIO = "radio"  # packets, of one length or of many
    PACEMAKER = "pacemaker"  # the mother's


@dataclass(frozen=True)
class Scenario:
    """The same scenario always gives the same samples."""

    seed: int = 0
    duration_s: float = 60.0
    rate_hz: float = 500.0
    abdominal_leads: int = 4
    chest_leads: int = 1
    ppg: bool = False
    labour: bool = False  # contractions, with accelerations and decelerations
    maternal_hr_bpm: float = 80.0
    maternal_uv: float = 130.0  # QRS size in the strongest abdominal lead
    maternal_rhythm: Rhythm = Rhythm.SINUS
    fetus: bool = True
    fetal_hr_bpm: float = 140.0
    fetal_uv: float = 25.0
    rhythm: Rhythm = Rhythm.SINUS
    tachycardia_bpm: float = 255.0
    escape_bpm: float = 60.0
    ectopic_share: float = 0.06  # of beats that are early or dropped
    fetal_qrs_width: float = 1.0  # relative to normal
    fetal_t_wave: float = 1.0  # relative to normal; negative inverts it
    movement: bool = False  # the fetus turns now and then
    fetal_silences_s: tuple[tuple[float, float], ...] = ()  # no fetal signal reaches the leads
    noise_uv: float = 2.5  # RMS of muscle and amplifier noise
    wander_uv: float = 30.0
    mains_uv: float = 0.0
    mains_hz: float = 50.0
    fetal_variability: float = 1.0  # relative to normal, from beat to beat and over seconds
    twin: bool = False
    twin_hr_bpm: float = 148.0
    twin_uv: float = 20.0
    twin_rhythm: Rhythm = Rhythm.SINUS
    device: Device = Device.NONE
    device_hz: float = 2.0
    device_uv: float = 40.0  # in the strongest abdominal lead
    device_jitter_ms: float = 0.0
    toco: bool = True  # a labour has a tocogram
    uterine_uv: float = 18.0  # RMS at the height of a contraction, in the strongest lead
    late_decelerations: bool = False  # one with every contraction, in place of variable ones
    ventricular_forms: int = 1  # the number of ventricular foci, each with a QRS of its own
    coupling_spread: float = 0.0  # premature beats vary by ± this share of the sinus interval
    ventricular_bpm: float = 220.0  # within a couplet or a run
    run_beats: int = 10  # of the longest ventricular run
    rr_jitter: float = 0.15  # the coefficient of variation of an irregular rhythm's intervals
    paroxysm_s: float = 12.0  # the mean length of a paroxysm, and of the sinus rhythm between two
    flutter_bpm: float = 440.0  # the atrial rate
    wenckebach_beats: int = 3  # conducted beats before each blocked P wave

    def __post_init__(self) -> None:
        for rhythm in (self.rhythm, self.maternal_rhythm, self.twin_rhythm):
            if rhythm not in list(Rhythm):
                raise FetoscopeError(f"a rhythm must be one of {', '.join(Rhythm)}")
        if self.device not in list(Device):
            raise FetoscopeError(f"a device must be one of {', '.join(Device)}")
        if self.twin and not self.fetus:
            raise FetoscopeError("a twin needs a fetus")
        for name, (low, high) in _RANGES.items():
            if not low <= getattr(self, name) <= high:
                raise FetoscopeError(f"{name} must lie between {low:g} and {high:g}")
        for name in _COUNTS:
            if not isinstance(getattr(self, name), Integral):
                raise FetoscopeError(f"{name} must be a whole number")


_RANGES = {
    "seed": (0, 2**63),
    "duration_s": (1, 72 * 3600),
    "rate_hz": (100, 10_000),
    "abdominal_leads": (1, 64),
    "chest_leads": (0, 3),
    "maternal_hr_bpm": (30, 200),
    "fetal_hr_bpm": (40, 320),
    "tachycardia_bpm": (160, 320),
    "escape_bpm": (30, 120),
    "maternal_uv": (0, 10_000),
    "fetal_uv": (0, 1000),
    "noise_uv": (0, 1000),
    "ectopic_share": (0, 0.5),
    "fetal_qrs_width": (0.3, 4),
    "fetal_variability": (0, 5),
    "twin_hr_bpm": (40, 320),
    "twin_uv": (0, 1000),
    "device_hz": (0.2, 50),
    "device_uv": (0, 100_000),
    "device_jitter_ms": (0, 100),
    "uterine_uv": (0, 1000),
    "ventricular_forms": (1, 8),
    "coupling_spread": (0, 0.2),
    "ventricular_bpm": (100, 320),
    "run_beats": (SHORTEST_RUN_BEATS, 30),
    "rr_jitter": (0, 0.4),
    "paroxysm_s": (2, 3600),
    "flutter_bpm": (240, 550),
    "wenckebach_beats": (2, 8),
}
_COUNTS = ("ventricular_forms", "run_beats", "wenckebach_beats")

DEMO = Scenario(
    seed=7,
    duration_s=1800,
    ppg=True,
    labour=True,
    rhythm=Rhythm.EARLY_BEATS,
    ectopic_share=0.002,
    movement=True,
    fetal_silences_s=((1128.0, 1150.0),),
    fetal_uv=32,
    noise_uv=2.2,
    mains_uv=2,
)

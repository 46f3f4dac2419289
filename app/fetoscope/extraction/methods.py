"""The table of extraction methods."""

from fetoscope.base.errors import FetoscopeError
from fetoscope.extraction import auto
from fetoscope.extraction.classical import (
    adaptive,
    anfis,
    fpckc_rls,
    ica,
    kalman,
    svd,
    template,
    wavelet,
)
from fetoscope.extraction.method import OWN_SHAPE, PAN_TOMPKINS, REFERENCE, Method, Parameter
from fetoscope.extraction.neural import separating

DEFAULT_METHOD = "auto"

_DETECTOR = Parameter(
    "detector",
    "Beat detector",
    "tracker",
    "Pan-Tompkins is what the papers score with; it is kept out of signal loss",
    choices=("tracker", PAN_TOMPKINS),
)
_WEIGHTS = Parameter(
    "weights", "Weights", "", "A model file of your own; empty for the shipped one", is_file=True
)
_MIX = Parameter(
    "mix_leads",
    "Mix leads",
    True,
    "Also try sums of the leads, fitted to the beats that the network draws",
)
_WAVEFORM = Parameter(
    "waveform",
    "Waveform",
    OWN_SHAPE,
    "lead keeps the beat's shape in the leads; scalp draws a typical scalp lead, as in the papers",
    choices=(OWN_SHAPE, "scalp"),
)
_TAPS = Parameter("taps", "Taps", 11, "Length of the filter, in steps of 4 ms", (1, 61))
_ANFIS = (
    Parameter("segment_s", "Segment, s", 4.0, "Length of each half-overlapping segment", (1, 30)),
    Parameter("inputs", "Inputs", 2, "The reference at this many delays", (1, 4)),
    Parameter("delay_ms", "Delay, ms", 4.0, "Between those inputs", (2, 40)),
    Parameter(
        "split_hz",
        "Split, Hz",
        4.0,
        "Below it the reference is only scaled; 0 maps it all",
        (0, 10),
    ),
)


def _cleaning(default: str = "none") -> tuple[Parameter, Parameter]:
    choice = Parameter(
        "preprocessing",
        "Pre-processing",
        default,
        "cbls: baseline, impulses, whitening; emd: baseline; wavelet: Sym4; savgol: Savitzky-Golay",
        choices=("none", "cbls", "emd", "wavelet", "savgol"),
    )
    return choice, _DETECTOR


METHODS = (
    Method(
        "auto",
        "Subtracts the mother's beats, then follows the fetus with a filter over all leads",
        auto.separate,
        (
            Parameter(
                "rank",
                "Maternal shapes",
                2,
                "Ways in which her QRS may vary, besides size and timing",
                (0, 6),
            ),
            *_cleaning(),
        ),
    ),
    Method(
        "template",
        "Subtracts the mother's mean beat, scaled to each of her beats",
        template.separate,
        (
            Parameter(
                "beats", "Beats averaged", 30, "Neighbouring beats in each template", (4, 200)
            ),
            *_cleaning(),
        ),
    ),
    Method(
        "svd",
        "Subtracts the leading singular components of her stacked beats",
        svd.separate,
        (
            Parameter("rank", "Components", 2, "Singular components taken for the mother", (1, 8)),
            *_cleaning(),
        ),
    ),
    Method(
        "ica",
        "Takes the independent component that shows the fetus best",
        ica.separate,
        (
            Parameter("components", "Components", 8, "The most that are sought", (2, 32)),
            *_cleaning(),
        ),
        needs=("abdominal", "several leads"),
    ),
    Method(
        "wavelet",
        "Removes the wavelet coefficients that coincide with the mother's",
        wavelet.separate,
        (
            Parameter(
                "wavelet",
                "Wavelet",
                "sym4",
                "Of the undecimated transform",
                choices=("sym4", "db4", "coif2", "bior2.2"),
            ),
            Parameter(
                "threshold",
                "Threshold",
                2.0,
                "Noise deviations from which a coefficient is hers",
                (0.1, 20),
            ),
            *_cleaning(),
        ),
        needs=("abdominal", REFERENCE),
    ),
    Method(
        "lms",
        "Cancels a maternal reference with a normalised LMS filter",
        adaptive.separate_lms,
        (
            _TAPS,
            Parameter("step", "Step size", 0.02, "How fast the filter adapts", (0.0001, 1)),
            *_cleaning(),
        ),
        needs=("abdominal", REFERENCE),
    ),
    Method(
        "rls",
        "Cancels a maternal reference with an RLS filter",
        adaptive.separate_rls,
        (
            _TAPS,
            Parameter("memory_s", "Memory, s", 8.0, "How long the filter remembers", (0.5, 120)),
            *_cleaning(),
        ),
        needs=("abdominal", REFERENCE),
    ),
    Method(
        "kalman",
        "Follows the mother with an extended Kalman filter on a model of her beat",
        kalman.separate,
        (
            Parameter("kernels", "Gaussians", 45, "In the model of her beat", (9, 99)),
            Parameter(
                "agility",
                "Agility",
                1.0,
                "How freely timing and size may depart from the model",
                (0.01, 100),
            ),
            *_cleaning(),
        ),
    ),
    Method(
        "anfis",
        "Maps a maternal reference to each lead by ANFIS, trained by the hybrid rule",
        anfis.separate_by_gradient,
        (
            *_ANFIS,
            Parameter(
                "epochs", "Epochs", 15, "For each segment; 0 leaves the sets untrained", (0, 200)
            ),
            *_cleaning("emd"),
        ),
        needs=("abdominal", REFERENCE),
    ),
    Method(
        "anfis-pso",
        "Maps a maternal reference to each lead by ANFIS, trained by a particle swarm",
        anfis.separate_by_swarm,
        (
            *_ANFIS,
            Parameter("particles", "Particles", 60, "In the swarm", (2, 200)),
            Parameter("iterations", "Iterations", 10, "For each segment", (1, 1000)),
            Parameter(
                "consequents",
                "Consequents",
                "least-squares",
                "Solved for each particle, or left to the swarm, which then needs 100 iterations",
                choices=("least-squares", "swarm"),
            ),
            *_cleaning("emd"),
        ),
        needs=("abdominal", REFERENCE),
    ),
    Method(
        "fpckc-rls",
        "Finds the mother blind in each lead by FP-CKC, and cancels her by RLS",
        fpckc_rls.separate,
        (
            Parameter(
                "delays", "Delays", 9, "Copies of the lead, spread over a QRS complex", (3, 25)
            ),
            Parameter("memory_s", "Memory, s", 30.0, "How long the filter remembers", (2, 120)),
            *_cleaning(),
        ),
    ),
    Method(
        "mca-fm",
        "Reconstructs the FECG from one lead with a flow-matching network",
        separating.separate_mca_fm,
        (
            Parameter("steps", "Steps", 1, "Of the flow from the lead to the FECG", (1, 20)),
            _WAVEFORM,
            _MIX,
            _WEIGHTS,
            _DETECTOR,
        ),
        reconstruction=True,
    ),
    Method(
        "cbls-cyclegan",
        "Reconstructs the FECG from one lead with a CNN-BiLSTM CycleGAN",
        separating.separate_cbls,
        (
            Parameter("whiten", "Whiten", True, "Also try the whitened leads"),
            _WAVEFORM,
            _MIX,
            _WEIGHTS,
            _DETECTOR,
        ),
        reconstruction=True,
    ),
    Method(
        "attention-cyclegan",
        "Reconstructs the FECG from one lead with an attention CycleGAN, with a 90% interval",
        separating.separate_attention,
        (_WAVEFORM, _MIX, _WEIGHTS, _DETECTOR),
        reconstruction=True,
        states_interval=True,
    ),
)


def find_method(name: str) -> Method:
    for method in METHODS:
        if method.name == name:
            return method
    names = ", ".join(method.name for method in METHODS)
    raise FetoscopeError(f"no method is named '{name}'; choose from {names}")

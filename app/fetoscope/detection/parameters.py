"""The numbers of the beat engine that were set by hand, each with its unit and its reason.

The detectors' sizes are in `network.py`. Limits that only one kind of interference needs stand
beside its search, in `interference/`.
"""

from dataclasses import dataclass, replace

LEAST_BEATS = 4  # fewer give no template
RR_CONTEXT_BEATS = 9  # an interval is compared with the median of so many
MATERNAL_SHAPES = 2  # ways in which her QRS may vary, besides size and timing


@dataclass(frozen=True)
class RhythmModel:
    """What the decoder expects of a heart's RR intervals."""

    shortest_s: float
    longest_s: float  # a longer interval is signal loss
    jitter: float  # change from one sinus interval to the next, as a share of it
    beats_per_s: float  # the mean rate in training, which a detector's log-odds already assume
    irregularity: float = 1.0  # scales the weight of the guesses that fit any interval


FETAL_RHYTHM = RhythmModel(shortest_s=0.16, longest_s=1.6, jitter=0.012, beats_per_s=2.4)
# A heart too faint for the detector can only be told from noise by its regularity. The low rate
# favours a path over none, which a template needs while it is still poor.
STEADY_RHYTHM = replace(FETAL_RHYTHM, irregularity=0.04, beats_per_s=0.9)
STEADY_SINUS_RHYTHM = replace(STEADY_RHYTHM, shortest_s=0.33)
MATERNAL_RHYTHM = RhythmModel(shortest_s=0.26, longest_s=2.2, jitter=0.03, beats_per_s=1.4)


@dataclass(frozen=True)
class Decoder:
    # Each guess at the next interval starts with this weight, which then follows how often it was
    # right: the same as the last, nearly so, as the one before, as the sinus interval, back on the
    # sinus grid after an ectopic beat, a dropped beat, roughly the sinus interval, anything.
    prior_weights: tuple[float, ...] = (0.3, 0.14, 0.1, 0.14, 0.12, 0.04, 0.12, 0.04)
    prior_beats: float = 3.0  # the prior weighs as much as this many intervals
    memory: float = 0.93  # of each earlier interval's outcome, from one beat to the next
    loose_jitter: float = 0.05  # for "nearly so", and for the pause after an ectopic beat
    irregular_spread: float = 0.28  # for "roughly", as in fibrillation
    interpolated_share: float = 0.3  # of ectopic beats that leave no pause
    # A candidate's log-odds already allow for how rare another shape is. So such a beat is simply
    # expected early, and to be followed by these guesses, whatever the rhythm has been.
    odd_on_time: float = 0.25
    ectopic_coupling: float = 0.66  # of the sinus interval
    ectopic_spread: float = 0.14
    weights_after_odd: tuple[float, ...] = (0.08, 0.16, 0.03, 0.05, 0.45, 0.01, 0.17, 0.05)
    odd_prior_beats: float = 30.0
    same_rhythm: float = 0.12  # an interval this near the last or the sinus one becomes the latter
    least_jitter_s: float = 0.002
    restart_cost: float = 9.0  # in log-odds, of taking a heart up again after signal loss
    clear_log_odds: float = 3.0  # evidence beyond this counts several times,
    clear_gain: float = 3.0  # so that no rhythm outweighs a clear beat
    most_predecessors: int = 23
    beam: float = 9.0  # paths this far behind the best, in log-odds, are dropped
    same_beat_s: float = 0.045  # candidates this close share their chance


@dataclass(frozen=True)
class FilterDesign:
    """A matched filter's band and span."""

    band_hz: tuple[float, float]
    tap_stride: int  # samples between its 17 taps
    loading: float  # added to the covariance; more of it makes a filter less particular


NARROW_QRS = FilterDesign(band_hz=(8.0, 90.0), tap_stride=2, loading=0.003)
BROAD_QRS = FilterDesign(band_hz=(4.0, 40.0), tap_stride=4, loading=0.02)
FETAL_QRS_S = 0.05
MATERNAL_QRS_S = 0.1


@dataclass(frozen=True)
class Templates:
    seed_log_odds: float = -5.5  # the detector's weakest peak that may start a template
    seed_chance: float = 0.15  # and the least chance that it must have, with its rhythm
    alignment_s: float = 0.02  # how far the detector may misplace a beat
    member_share: float = 0.55  # of a template's height, from which a beat has its shape
    largest_member: float = 1.9  # and up to which
    most_families: int = 3  # besides the usual shape
    least_family: int = 3
    family_log_odds: float = -4.5  # the detector's weakest peak that is compared with them
    most_rounds: int = 4  # of learning the usual template and finding its beats again
    settled_share: float = 0.97  # of the beats that a round must leave in place to be the last
    peak_log_odds: float = -4.0  # in those rounds: of any peak being a beat, before its height
    most_evidence: float = 12.0  # that a height can give, since noise has outliers
    detector_weight: float = 0.35  # of the detector's log-odds, which rest on the same samples,
    neutral_log_odds: float = -1.5  # beyond those that it gives where it cannot tell
    surplus_log_odds: float = 0.5  # a peak this likely that is no beat speaks against a heart
    size_spread: float = 0.15  # of a beat's height, as a share of it
    noise_tails: float = 30.0  # degrees of freedom of Student's t
    least_height_z: float = 3.0  # a heart that is expected to be fainter would track noise
    noise_span_s: float = 0.6
    height_beats: int = 15  # the usual height is the median of so many,
    height_range: tuple[float, float] = (0.65, 2.0)  # within these shares of the overall one
    maternal_reach_s: float = 0.08  # her residue adds to the noise this near her R peak


@dataclass(frozen=True)
class FaintSearch:
    clear_share: float = (
        0.5  # of a template's beats that the detector must see, to spare this search
    )
    band_hz: tuple[float, float] = (16.0, 50.0)
    maternal_reach_s: float = 0.05
    components: int = 6
    least_z: float = 1.0
    even_odds_z: float = 2.0
    most_rows: int = 4
    short_s: float = 15.0
    seed_z: float = 2.6  # the height of a beat that is expected at first
    # A motor unit of her abdominal wall fires about ten times a second, and looks like a QRS.
    motor_unit_surplus: float = 0.25  # complexes between the beats, per beat
    most_motor_units: int = 2
    enough_score: float = 200.0  # of a sequence that spares taking one out
    most_log_odds: float = 1.0  # that one beat adds to the score of a sequence
    surplus_cost: float = 3.0  # in log-odds, of each such complex


@dataclass(frozen=True)
class Candidates:
    least_template_evidence: float = -7.0  # as a log-likelihood ratio
    least_detector_log_odds: float = -5.5
    merge_s: float = 0.036  # a detector's peak this near a template's is the same beat,
    merge_share: float = 0.4  # if the template sees this much of the usual height there
    least_ectopic_log_odds: float = -1.5  # for one of another shape to be expected early
    # Ectopic beats of one shape all keep out of the refractory period; artefacts fall anywhere.
    ectopic_free_share: float = 0.9
    phase_weight: float = 0.6  # the detector has partly counted this already
    most_phase_log_odds: float = 4.0
    least_voting_log_odds: float = -3.0
    matched_z: float = 5.0  # a complex that matches its family so well counts that evidence twice,
    matched_energy: float = 0.8  # if it has this share of a usual beat's energy
    least_log_odds: float = -9.0  # weaker candidates never reach the decoder,
    least_odd_log_odds: float = -4.0  # nor do these, if they have another shape


@dataclass(frozen=True)
class Acceptance:
    least_confidence: float = 0.45
    least_odd_confidence: float = 0.6  # for an ectopic beat, which in a burst of noise gets no more
    on_time: float = 0.1  # a beat whose intervals depart by less from those around is not ectopic
    noise_burst: float = 2.0  # times the usual noise
    sure_confidence: float = 0.9
    sure_flutter_confidence: float = 0.99  # for what could be her own atrial flutter waves:
    flutter_interval_s: float = 0.3  # a quarter of the intervals are shorter than this,
    flutter_hz: float = 20.0  # and the waves are broader than this mean frequency
    least_sure_beats: int = 6  # in a run; fewer prove no heart
    least_sure_share: float = 0.4
    proving_beats: int = 30  # with so many, a heart has had time to show that it is no machine,
    proof_log_odds: float = 0.5  # and must do so by this much more
    run_gap_s: float = 2.4  # a longer gap ends a run
    own_log_odds: float = 1.5  # a candidate with less needs the rhythm to be a beat. It is none
    least_odd_log_odds: float = -1.5  # with less, it is none if it has another shape, nor
    absent_share: float = 0.36  # where the template sees under this share of a usual beat,
    absent_z: float = 5.0  # and that falls short by so many deviations of the noise,
    # or where a usual beat would be smaller than this: in raised noise, and in the usual noise
    visible_z: tuple[float, float] = (2.6, 1.8)
    unseen_beat_chance: float = 0.25  # from this chance of a beat in it, an interval is signal loss
    long_interval: float = 1.6  # times those around it: it is a pause only where a usual beat
    pause_z: float = 5.5  # would stand this far out of the noise
    side_beats: int = 3  # a beat is judged with so many neighbours on each side,
    context_s: float = 4.0  # and with those within about this time
    rate_range_s: tuple[float, float] = (0.24, 0.36)  # of intervals that the verdict tells apart
    shape_beats: int = 12  # on each side, among which the prevailing shape is sought


@dataclass(frozen=True)
class Retiming:
    reach_s: float = 0.044  # how far a better residual may move a beat
    least_evidence: float = -6.0  # below this, only the rhythm chooses among the template's peaks
    own_place_evidence: float = -8.0
    clear_log_odds: float = 10.0


@dataclass(frozen=True)
class Splices:
    least_jump: float = 0.12  # of a fetal interval: less could not become a finding
    least_maternal_jump: float = 0.05
    jump_z: float = 6.0  # times her usual change from one interval to the next
    most_share: float = 0.2  # of her intervals; with more, her own rhythm is irregular


@dataclass(frozen=True)
class Maternal:
    least_log_odds: float = -6.0
    certain_confidence: float = 0.5  # her beats of less are cancelled, but not reported
    context_beats: int = 9  # the detector must be sure of most of so many
    alignment_s: float = 0.032
    clear_log_odds: float = 2.0  # if the detector gives every beat this, no template is needed
    odd_beat_cost: float = 2.0  # in log-odds, for a complex that her template does not match
    large_fetus_share: float = 0.6  # of her QRS: such a fetus is taken out before she is fitted
    large_fetus_log_odds: float = 5.0  # that its beats then have, at least
    sure_fetal_log_odds: float = 4.0  # the detector was taught to ignore devices, so such a fetus
    large_fetus_machine_log_odds: float = -0.7  # is by this much less likely one
    largest_fetus: float = 7.0  # times her QRS
    least_coverage: float = 0.3  # of the window, for a chest lead or a large fetus to count
    most_locking: float = 0.3  # of a second heart to one lag from the first
    # The log-odds that the larger of two hearts is the fetus: by the log ratios of the QRS's mean
    # frequency and of the rate, and by the detector's own preference.
    sharpness_weight: float = 10.0
    telling_hz: tuple[float, float] = (14.5, 22.0)  # beyond these, the frequency says no more
    rate_weight: float = 3.0
    most_rate_odds: float = 1.2
    margin_weight: float = 0.5
    close_call_log_odds: float = 1.0
    doubt_log_odds: float = 2.0  # the detector is in doubt if it prefers an adult by less,
    doubt_quantile: float = 0.8  # at this quantile of the beats
    # Beyond all three of these, she is spared the test of whether she is a machine.
    plain_confidence: float = 0.99
    plain_rate_ratio: float = 1.2  # of the fetus's rate to hers
    plain_fetal_bpm: float = 115.0
    rate_agrees: float = 0.6  # share of the readings of her PPG or rate channel that match
    rate_disagrees: float = 0.2
    fetal_qrs_hz: float = 19.0  # a QRS of a higher mean frequency may be a fetus's


@dataclass(frozen=True)
class Twins:
    most_odd_share: float = 0.1  # of one heart's beats; with more, they may be two hearts'
    least_log_odds: float = -4.0  # of the detector, for a seed of a second template,
    least_score: float = 50.0  # and of that template's beats, to be worth a full search
    most_turns: int = 7  # of detecting one twin in the leads without the other,
    settled_confidence: float = 0.995  # until both have this mean confidence
    least_beats: int = 12
    least_coverage: float = 0.15
    least_confidence: float = 0.96  # of its mean beat: beside one fetus, a second needs more proof
    same_moment_s: float = 0.03  # nearer marks may be one QRS complex
    least_collisions: float = 0.45  # beats within a refractory period, against chance
    machine_log_odds: float = 0.8  # added for each of two sequences
    pause_ratio: float = 1.5  # an interval this long, against the usual, lacks a beat
    most_locking: float = 0.5  # to one lag from the other's beats, as of a P or T wave


DECODER = Decoder()
TEMPLATES = Templates()
FAINT_SEARCH = FaintSearch()
CANDIDATES = Candidates()
ACCEPTANCE = Acceptance()
RETIMING = Retiming()
SPLICES = Splices()
MATERNAL = Maternal()
TWINS = Twins()
MOST_INTERFERERS = 4  # in one window

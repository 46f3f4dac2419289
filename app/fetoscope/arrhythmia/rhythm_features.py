"""How a beat's intervals compare with those around it. All are logarithms of ratios."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats

RHYTHM_FEATURES = 24
_GAIN = 4.0


def rhythm_features(intervals_s: Floats, local_s: Floats) -> Floats:
    """`intervals_s` holds the interval before each beat, and NaN across a gap.

    The first column is how early the beat is against its neighbours.
    """
    unknown = np.isnan(intervals_s)
    local = np.log(local_s)
    own = np.where(unknown, local, np.log(intervals_s))

    def shifted(by: int) -> Floats:
        places = np.arange(len(own)) + by
        return np.where((places >= 0) & (places < len(own)), own.take(places, mode="clip"), local)

    def around(values: Floats, beats: int, percent: float = 50) -> Floats:
        return np.asarray(
            scipy.ndimage.percentile_filter(values, percent, min(beats, len(own)), mode="mirror")
        )

    past = np.median([shifted(-n) for n in range(1, 8)], axis=0)
    coming = np.median([shifted(n) for n in range(1, 8)], axis=0)
    step, second_step = np.abs(own - shifted(-1)), np.abs(own - shifted(-2))
    unrest = around(step, 61, 35)
    # Where early beats are the commonest, only the long intervals show the heart's own pace.
    long, longest = around(own, 41, 80), around(own, 41, 93)
    # A dropped or missed beat doubles an interval; a pause after early beats seldom does.
    doubled = np.abs(own - around(own, 21, 35) - np.log(2)) < 0.07
    columns = [
        own - local,
        *(shifted(n) - local for n in (-2, -1, 1, 2)),
        own - past,
        own - coming,
        own - long,
        own - longest,
        own - around(own, 301),
        own - around(own, 301, 85),
        own - np.max([shifted(-n) for n in range(1, 5)], axis=0),
        own - np.max([shifted(n) for n in range(1, 5)], axis=0),
        own - around(own, 41, 15),
        np.logaddexp(own, shifted(1)) - np.log(2) - past,
        np.arcsinh((own - past) / (unrest + 0.015)) / 8,
        np.arcsinh((shifted(1) - own) / (unrest + 0.015)) / 8,
        *(
            np.log(spread / 0.04 + 0.25) / 6
            for spread in (unrest, around(step, 11), around(second_step, 21, 35))
        ),
        np.log(around(np.minimum(step, second_step), 41, 65) / 0.04 + 0.25) / 6,
        2 * scipy.ndimage.uniform_filter1d(doubled * 1.0, 41),
        unknown / _GAIN,
        np.r_[unknown[1:], True] / _GAIN,
    ]
    return np.asarray(np.clip(_GAIN * np.column_stack(columns), -4, 4))

"""Make a network's stated intervals hold as often as they claim (Kuleshov et al., 2018)."""

import numpy as np
import torch
from sklearn.isotonic import IsotonicRegression
from torch import Tensor, nn

from fetoscope.base.arrays import Floats
from fetoscope.networks import attention_cyclegan
from fetoscope.networks.intervals import KNOTS, Calibration
from fetoscope.networks.objective import Batch

_EVERY = 3  # neighbouring samples say much the same


def calibrate_intervals(generator: nn.Module, held: list[Batch]) -> None:
    """Only the attention CycleGAN states intervals."""
    if not isinstance(generator, attention_cyclegan.Generator):
        return
    batch = Batch(*map(torch.cat, zip(*held, strict=True)))
    with torch.no_grad():
        drawn = [generator.draw(own.aecg, own.unfiltered) for own in held]
    scalp_errors, lead_errors = map(torch.cat, zip(*(own.errors for own in drawn), strict=True))
    scalp = torch.cat([own.scalp for own in drawn]) - batch.scalp
    lead, known = torch.cat([own.lead for own in drawn]) - batch.lead, batch.lead_is_known.ravel()
    generator.calibrations[0] = fitted_calibration(scalp_errors, scalp)
    generator.calibrations[1] = fitted_calibration(lead_errors[known], lead[known])


def fitted_calibration(expected: Tensor, missed: Tensor) -> Calibration:
    """From the mean absolute errors that a network expected, and the errors that it made."""
    stated, made = (
        own.abs().ravel()[::_EVERY].double().cpu().numpy() for own in (expected, missed)
    )
    calibration = Calibration()
    knots = np.geomspace(stated.min(), 1.001 * stated.max(), KNOTS)
    calibration.expected[:] = torch.from_numpy(knots)
    calibration.observed[:] = _isotonic(stated, made, knots).clamp(min=1e-6)
    # The narrowest interval that would have held each sample, against the share that it does hold.
    claimed = np.sort(1 - np.exp(-made / calibration.mean_errors(torch.from_numpy(stated)).numpy()))
    shares = np.linspace(0, 1, len(claimed))
    calibration.held[:] = _isotonic(claimed, shares, np.linspace(0, 1, KNOTS))
    return calibration.to(expected.device)


def _isotonic(given: Floats, found: Floats, knots: Floats) -> Tensor:
    fit = IsotonicRegression(out_of_bounds="clip").fit(given, found)
    return torch.from_numpy(fit.predict(knots))

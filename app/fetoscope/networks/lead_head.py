"""The output that keeps the lead's own shape.

A network that is free to draw any wave draws a typical one. This head can only pass on what is in
the lead: at each moment and in each band, a share of the lead itself, and for the rest, such as
under the mother's QRS, a weighted mean of the window's beats. The network sets all the shares.

It takes the lead before the network's own filters, since those alone narrow a wide QRS.
"""

from dataclasses import dataclass

import scipy
import torch
from torch import Tensor, nn
from torch.nn import functional

from fetoscope.networks.catalogue import LEAD_RATE_HZ, R_PEAK_HEIGHT
from fetoscope.networks.layers import same_length

HIDDEN = 32
_EDGES_HZ = (3.5, 8.0, 16.0, 32.0, 64.0)
_BANDS = len(_EDGES_HZ) + 1
_BEFORE_S, _AFTER_S = 0.17, 0.33  # of an R peak; from the start of P to the end of T
_MARGIN = 128
_FADE_S = 0.03
_APART_S = 0.09
_FAINT, _BOLD = 0.12 * R_PEAK_HEIGHT, 0.55 * R_PEAK_HEIGHT


@dataclass(frozen=True)
class Drawn:
    """Each is `(batch, 1, sample)`."""

    scalp: Tensor  # an upright beat of standard height wherever the network hears one
    lead: Tensor  # the fetal part of the unfiltered lead, in its units and at its rate


class Drawing(nn.Module):
    """A generator with both outputs."""

    def draw(self, aecg: Tensor, unfiltered: Tensor) -> Drawn:
        """`unfiltered` is the same window before the network's filters, on the same scale."""
        raise NotImplementedError


def band_gains(length: int, like: Tensor) -> Tensor:
    """`(band, frequency)` for the spectrum of that many samples. They sum to 1."""
    hz = torch.fft.rfftfreq(length, 1 / LEAD_RATE_HZ, device=like.device)
    below = [1 / (1 + (hz / edge_hz) ** 4) for edge_hz in _EDGES_HZ]
    return torch.stack([0 * hz, *below, 0 * hz + 1]).diff(dim=0)


def in_bands(signal: Tensor) -> Tensor:
    """`(batch, band, sample)`, with no shift of phase."""
    length = signal.shape[2]
    total = scipy.fft.next_fast_len(length + 2 * _MARGIN, real=True)
    padded = functional.pad(signal, (_MARGIN, total - length - _MARGIN), "reflect")
    bands: Tensor = torch.fft.irfft(torch.fft.rfft(padded) * band_gains(total, signal), total)
    return bands[..., _MARGIN : _MARGIN + length].contiguous()


def stretched(steps: Tensor, length: int) -> Tensor:
    """Straight lines between the middles of the steps; much faster than `interpolate`."""
    size = length // steps.shape[2]
    offsets = (torch.arange(size, device=steps.device) + 0.5) / size - 0.5
    shares = torch.stack([(-offsets).relu(), 1 - offsets.abs(), offsets.relu()])
    threes = functional.pad(steps.float(), (1, 1), "replicate").unfold(2, 3, 1)
    with torch.autocast(steps.device.type, enabled=False):
        return (threes.contiguous() @ shares).flatten(2)


class LeadHead(nn.Module):
    def __init__(self, channels: int, pooled: int = 1) -> None:
        """It works in steps of 16 or 20 ms, each from `pooled` steps of the features."""
        super().__init__()
        self.context = nn.Sequential(
            nn.AvgPool1d(pooled) if pooled > 1 else nn.Identity(), same_length(channels, HIDDEN, 3)
        )
        self.levels = same_length(_BANDS, HIDDEN, 5)
        self.trust = same_length(HIDDEN, _BANDS, 3)
        self.misfit = same_length(2 * _BANDS, HIDDEN, 5)
        self.wider = same_length(HIDDEN, HIDDEN, 3, 3)
        self.share = same_length(HIDDEN, _BANDS, 3)

    def forward(
        self, features: Tensor, unfiltered: Tensor, scalp: Tensor, mask: Tensor | None = None
    ) -> tuple[Tensor, Tensor]:
        """The lead's FECG, and the features that set its shares. `mask` hides part of the lead."""
        bands, context = in_bands(unfiltered), self.context(features)
        length, steps = unfiltered.shape[2], context.shape[2]
        hidden = functional.silu(context + self.levels(_level(bands, steps)))
        trust = stretched(torch.exp(4 * torch.tanh(self.trust(hidden).float() / 4)), length)
        if mask is not None:
            mask = functional.interpolate(mask, length, mode="linear")
            trust = trust * (mask + 1e-3)
        # Through the spectrum, which places each peak between the network's own samples.
        heard = torch.fft.irfft(
            torch.fft.rfft(scalp.detach().float(), norm="forward"), length, norm="forward"
        )
        usual = usual_beats(bands, trust, heard)
        seen = [_level(part, steps) for part in (usual.detach(), bands - usual.detach())]
        hidden = functional.silu(hidden + self.misfit(torch.cat(seen, dim=1)))
        hidden = hidden + functional.silu(self.wider(hidden))
        own = stretched(torch.sigmoid(self.share(hidden).float()), length)
        # The two shares sum to 1 in every band, so that noise cannot make the network bend a beat.
        lead = torch.lerp(usual, bands, own if mask is None else own * mask)
        return lead.sum(dim=1, keepdim=True), hidden


def _level(bands: Tensor, steps: int) -> Tensor:
    power = bands.square().unflatten(2, (steps, -1)).mean(dim=3)
    return 0.3 * torch.log(power + 1e-6) + 1.5


def usual_beats(bands: Tensor, trust: Tensor, scalp: Tensor) -> Tensor:
    """The window's mean beat, weighted by `trust`, at each peak of `scalp` and nowhere else."""
    before, after = round(_BEFORE_S * LEAD_RATE_HZ), round(_AFTER_S * LEAD_RATE_HZ)
    reach, length = round(_APART_S * LEAD_RATE_HZ), scalp.shape[2]
    tallest = scipy.ndimage.maximum_filter1d(scalp.cpu().numpy(), 2 * reach + 1)
    peaks = (scalp > _FAINT) & (scalp == torch.from_numpy(tallest).to(scalp))
    now = torch.arange(length, device=scalp.device).expand_as(scalp)
    last = torch.where(peaks, now, -length).cummax(dim=2).values
    coming = torch.where(peaks, now, 2 * length).flip(2).cummin(dim=2).values.flip(2)
    # A sample belongs to one beat. Otherwise, at a fast rate, the mean beat would hold its
    # neighbour's QRS, and carry it into a pause.
    border = coming - (0.38 * (coming - last)).clamp(max=before)
    is_early = now >= border
    owner = torch.where(is_early, coming, last)
    room = torch.minimum((now - border).abs(), after - (now - owner)) / (_FADE_S * LEAD_RATE_HZ)
    sure = (scalp / _BOLD).clamp(0, 1).gather(2, owner.clamp(0, length - 1))
    inside = (owner >= 0) & (owner < length) & (room > 0)
    lags = (now - owner + before).clamp(0, before + after).expand_as(bands)
    weights = trust * (inside * sure**2)
    empty = bands.new_zeros(*bands.shape[:2], before + after + 1)
    beat = empty.scatter_add(2, lags, weights * bands) / (
        empty.scatter_add(2, lags, weights) + 1e-3
    )
    return beat.gather(2, lags) * (inside * sure * room.clamp(max=1))

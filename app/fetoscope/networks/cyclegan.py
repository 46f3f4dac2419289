"""The training that both CycleGANs share: two generators against two discriminators."""

from collections.abc import Callable
from itertools import chain

import torch
from torch import Tensor, nn
from torch.nn import functional

from fetoscope.networks.lead_head import Drawing
from fetoscope.networks.lead_loss import lead_loss
from fetoscope.networks.objective import BaseObjective, Batch, Losses
from fetoscope.networks.optimiser import Optimiser

# Alone, the adversarial loss rewards a convincing beat where there is none, and the cycle loss
# rewards hiding the mother in the FECG. The paired loss therefore outweighs both.
_PAIRED_WEIGHT = 100.0
_CYCLE_WEIGHT = 3.4


class CycleObjective(BaseObjective):
    def __init__(
        self, generator: Drawing, inverse: nn.Module, discriminator: Callable[[], nn.Module]
    ) -> None:
        super().__init__(generator)
        self.inverse = inverse
        self.fecg_judge, self.aecg_judge = discriminator(), discriminator()
        self.cycle_optimiser = Optimiser(chain(generator.parameters(), inverse.parameters()))
        self.judge_optimiser = Optimiser(
            chain(self.fecg_judge.parameters(), self.aecg_judge.parameters())
        )

    def paired(self, batch: Batch) -> tuple[Tensor, Tensor]:
        """The generated scalp lead, and the distance of both outputs from the truth."""
        drawn = self.generator.draw(batch.aecg, batch.unfiltered)
        lead = lead_loss(drawn, batch)
        return drawn.scalp, functional.mse_loss(drawn.scalp, batch.scalp) + lead

    def cycle_distance(self, returned: Tensor, original: Tensor) -> Tensor:
        return functional.l1_loss(returned, original)

    def further_losses(
        self, aecg: Tensor, fecg: Tensor, made_aecg: Tensor, made_fecg: Tensor
    ) -> dict[str, Tensor]:
        return {}

    def step(self, batch: Batch, rate: float, adversarial: bool) -> Losses:
        made_fecg, paired = self.paired(batch)
        if not adversarial:
            self.optimiser.descend(paired, rate)
            return {"paired": paired.item()}
        # The costly terms carry little weight, so a quarter of the batch serves them.
        few = slice(max(len(made_fecg) // 4, 2))
        aecg, fecg, made_fecg = batch.aecg[few], batch.scalp[few], made_fecg[few]
        made_aecg = self.inverse(fecg)
        cycle = self.cycle_distance(self.inverse(made_fecg), aecg)
        cycle = cycle + self.cycle_distance(self.generator(made_aecg), fecg)
        fooled = _judged(self.fecg_judge, made_fecg, True) + _judged(
            self.aecg_judge, made_aecg, True
        )
        further = self.further_losses(aecg, fecg, made_aecg, made_fecg)
        total = _PAIRED_WEIGHT * paired + _CYCLE_WEIGHT * cycle + fooled + sum(further.values())
        self.cycle_optimiser.descend(total, rate)
        judging = (
            _judged(self.fecg_judge, fecg, True)
            + _judged(self.fecg_judge, made_fecg.detach(), False)
            + _judged(self.aecg_judge, aecg, True)
            + _judged(self.aecg_judge, made_aecg.detach(), False)
        )
        self.judge_optimiser.descend(judging, rate)
        losses = {"paired": paired, "cycle": cycle, "adversarial": fooled, "judging": judging}
        return {name: loss.item() for name, loss in (losses | further).items()}


def _judged(judge: nn.Module, signal: Tensor, real: bool) -> Tensor:
    log_odds = judge(signal)
    return functional.binary_cross_entropy_with_logits(log_odds, torch.full_like(log_odds, real))

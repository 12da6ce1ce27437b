"""A whole study in one folder: should everyone wear a mask?"""

import numpy as np
from pydantic import Field

import themis_nb as themis

MASKS = themis.Cost("cost_masks", "Masks", "health")
LIVES = themis.Cost("cost_deaths", "Lives lost", "life")


class ToyAssumptions(themis.Assumptions):
    value_of_life_year: float = Field(5e4, ge=0, description="Value of a year of life")


class ToyQuestion(themis.Question):
    assumptions_class = ToyAssumptions
    toll: float = Field(1000, gt=0, description="deaths with no masks")


class ToyAnalysis(themis.Analysis):
    basis = "Figures cover one year."
    baseline = themis.Choice("0", "no masks", 0.0)
    yardstick = themis.Yardstick("EUR", 1e6, 4e10)

    def read(self, text):
        return themis.Choice(text, f"masks for {text}% of people", float(text) / 100)

    def candidates(self):
        return map(self.read, ("50", "100"))

    def outcomes(self, choices):
        worn = np.array([[choice.plan for choice in choices]])
        luck = np.random.default_rng(self.seed).lognormal(0, 0.1, (self.question.draws or 100, 1))
        deaths = self.question.toll * luck * (1 - 0.6 * worn)
        lives = 10 * deaths * self.assumptions.value_of_life_year
        return {
            "deaths": deaths,
            "life_years": 10 * deaths,
            LIVES: lives,
            MASKS: 4e7 * worn + 0 * luck,
        }


STUDY = themis.Study("toy", "Should everyone wear a mask?", ToyQuestion, ToyAnalysis)

"""The prior of one parameter."""

import math
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr, ndtri

from nucleos.errors import InputError
from nucleos.forces.toml_file import check_keys, number
from nucleos.numerics.arrays import Array

_FARTHEST = 6.0  # deviations; a range that begins further out holds no probability to speak of


class Prior(NamedTuple):
    """Flat, or else a Gaussian that may be cut."""

    low: float
    high: float
    mean: float = math.nan
    sigma: float = math.nan

    @classmethod
    def of(cls, key: str, given: object) -> Self:
        if isinstance(given, dict):
            check_keys(given, ("mean", "sigma"), ("min", "max"), f" in the prior of {key}")
            values = {name: number(f"the {name} of {key}", value) for name, value in given.items()}
            prior = cls(values.get("min", -math.inf), values.get("max", math.inf), values["mean"], values["sigma"])
            if not prior.sigma > 0:
                raise InputError(
                    f"the sigma of {key} is {prior.sigma:g}; give a positive one, or fix it with {key} = {prior.mean:g}"
                )
            if max(prior.low - prior.mean, prior.mean - prior.high) > _FARTHEST * prior.sigma:
                raise InputError(f"the mean of {key} lies far outside its min and max; correct one of them")
        elif isinstance(given, list | tuple | np.ndarray) and len(given) == 2:
            prior = cls(
                *(
                    number(f"each end of the prior of {key}", x.item() if isinstance(x, np.generic) else x)
                    for x in given
                )
            )
        else:
            raise InputError(
                f"cannot read the prior {key} = {given!r:.40}; write [low, high] or {{mean = ..., sigma = ...}}"
            )
        if not prior.low < prior.high:
            raise InputError(f"the prior of {key} runs from {prior.low:g} to {prior.high:g}; give the lower end first")
        return prior

    def settings(self) -> object:
        if math.isnan(self.mean):
            return [self.low, self.high]
        values = {"mean": self.mean, "sigma": self.sigma, "min": self.low, "max": self.high}
        return {key: value for key, value in values.items() if math.isfinite(value)}

    def quantile(self, share: Array) -> Array:
        if math.isnan(self.mean):
            return self.low + share * (self.high - self.low)
        low, high = ndtr((np.array([self.low, self.high]) - self.mean) / self.sigma)
        return self.mean + self.sigma * ndtri(low + share * (high - low))

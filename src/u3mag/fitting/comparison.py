"""What the two kinds of data share."""

from abc import ABC, abstractmethod

import numpy as np

from u3mag.fitting.data import NeutronData
from u3mag.model.algebra import Array
from u3mag.waves.response import Response


class Comparison(ABC):
    """Turns a model's response into the numbers of a table."""

    model_error = 0.0  # relative

    def __init__(self, data: NeutronData) -> None:
        self.data, self.observed = data, np.array(data.observed)
        self.errors = np.array(data.error or np.ones(len(self.observed)))
        # The distinct q or |Q|, and which of them each row has.
        places = np.array(data.q or data.momentum)
        self.places, self.place = np.unique(places, axis=0, return_inverse=True)

    @property
    def signal(self) -> float:
        return float(np.linalg.norm(self.observed / self.errors))

    @abstractmethod
    def predict(self, response: Response) -> Array:
        """For each row, before any scale and background."""

    def model(self, predicted: Array) -> Array:
        return predicted

    def residuals(self, predicted: Array) -> Array:
        return (self.model(predicted) - self.observed) / self.errors

    def surprise(self, response: Response, variance: float) -> float:
        """−2 ln of the data's likelihood, up to a constant."""
        return float(np.sum(self.residuals(self.predict(response)) ** 2) / variance)

"""The budgets of one solve, and the prices that they may take."""

import numpy as np

from wcmdp_backends.program import FloatArray


class Ranges:
    """Arrays are (step, budget), in each budget's unit.

    A budget may be broken at a price of `penalty` for each unit, which keeps every program feasible and every
    price finite. With a large enough penalty, the best plan breaks none if any plan does.
    """

    def __init__(
        self, lower: FloatArray, upper: FloatArray, weights: FloatArray, penalty: float | FloatArray
    ) -> None:
        self.lower, self.upper = lower, upper
        self.weights = np.repeat(weights[:, None], lower.shape[1], axis=1)
        """Each step's discount. Dividing a price by it gives the price in its own step's terms."""
        self.least_prices = np.where(np.isfinite(lower), -penalty, 0.0)
        self.most_prices = np.where(np.isfinite(upper), penalty, 0.0)
        # An open end never has a price, so any finite number can stand in for it.
        self._lower, self._upper = (
            np.where(np.isfinite(lower), lower, 0.0),
            np.where(np.isfinite(upper), upper, 0.0),
        )
        self.tolerance = 5e-10 + 5e-14 * np.maximum(np.abs(self._lower), np.abs(self._upper))
        """How far past its limit a sum may be by rounding error alone."""

    def clip(self, prices: FloatArray) -> FloatArray:
        return np.minimum(np.maximum(prices, self.least_prices), self.most_prices)

    def bought(self, prices: FloatArray) -> FloatArray:
        """A positive price buys the upper end, and a negative one the lower."""
        return np.where(prices > 0, self._upper, self._lower)

    def worth(self, prices: FloatArray) -> float:
        return float((prices * self.bought(prices)).sum())

    def excess(self, use: FloatArray) -> FloatArray:
        """How far `use` is above (+) or below (-) each budget."""
        return self._measurable(use - np.minimum(np.maximum(use, self.lower), self.upper))

    def pressure(self, prices: FloatArray, use: FloatArray) -> FloatArray:
        """How fast the dual value falls as each price rises; 0 where the price cannot move that way."""
        pressure = np.where(prices == 0, self.excess(use), self._measurable(use - self.bought(prices)))
        return np.where(
            np.where(pressure > 0, prices < self.most_prices, prices > self.least_prices), pressure, 0.0
        )

    def moved(self, prices: FloatArray, change: FloatArray, pressure: FloatArray) -> FloatArray:
        """`prices + change`, stopping at 0 wherever the dual value has a corner there."""
        moved = self.clip(prices + change)
        side = np.where(prices == 0, pressure, prices)
        return np.where((moved * side <= 0) & (self.lower < self.upper), 0.0, moved)

    def _measurable(self, amounts: FloatArray) -> FloatArray:
        return np.where(np.abs(amounts) > self.tolerance, amounts, 0.0)

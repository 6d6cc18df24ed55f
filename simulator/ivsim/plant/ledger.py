"""The plant's own account of what the firmware did to it."""

from ivsim.designs import Design

# 160 µm of silicon that keeps all of its heat. Glass and encapsulant take most of it, so this errs high.
_CELL_J_K_CM2 = 0.016 * 2.33 * 0.71


class Ledger:
    def __init__(self) -> None:
        self.longest_over_s: dict[str, float] = {}  # each rating that was passed, and its longest spell
        self.harvested_j = 0.0
        self.available_j = 0.0  # at the module's global maximum power point
        self.injected_j = 0.0
        self.warming_k = 0.0  # the most that one spell of switching warmed the cells
        self.widest_step_v = 0.0  # the largest jump that the stage asked of the output filter
        self._over_s: dict[str, float] = {}
        self._warmed_k = 0.0

    def spend(
        self, seconds: float, watts: float, p_mp: float, over: list[str], design: Design | None
    ) -> None:
        """Account for a time in which the module gave `watts`, and the ratings in `over` were passed."""
        self.available_j += p_mp * seconds
        if watts >= 0:
            self.harvested_j += watts * seconds
        elif design:
            self.injected_j -= watts * seconds
            area = design.cell_area_cm2 * design.cells_in_series * design.parallel_strings
            self._warmed_k -= watts * seconds / (area * _CELL_J_K_CM2)
            self.warming_k = max(self.warming_k, self._warmed_k)
        if over or self._over_s:
            self._over_s = {rating: self._over_s.get(rating, 0.0) + seconds for rating in over}
            for rating, spell in self._over_s.items():
                self.longest_over_s[rating] = max(self.longest_over_s.get(rating, 0.0), spell)

    def rest(self) -> None:
        """The stage is off, and the cells cool."""
        self._warmed_k = 0.0

"""What the analysis is told about a module."""


class Module:
    """The contents of `module.toml`.

    `i_sc`, `i_mp` (A), `v_oc`, `v_mp` (V) and `p_mp` (W) are datasheet values at STC; `i_sc` is also
    the dark current limit I_L. `alpha_sc` is in A/K and `beta_voc` in V/K. `region_a` and `region_b`
    bound J_Loss-A and -B in volts a cell. `string` names the string of a site that the module is in.
    `installed` is in Unix seconds, and `warranty_pct_per_year` is the loss that the warranty allows.
    With `modules_in_series` the curves are a string's, and every other value is still one module's.
    """

    def __init__(
        self,
        cells_in_series: int | None = None,
        parallel_strings: int = 1,
        cell_area_cm2: float | None = None,
        i_sc: float | None = None,
        alpha_sc: float | None = None,
        beta_voc: float | None = None,
        v_oc: float | None = None,
        p_mp: float | None = None,
        region_a: tuple[float, float] = (0.1, 0.4),
        region_b: tuple[float, float] = (0.4, 0.66),
        name: str = "",
        string: str = "",
        v_mp: float | None = None,
        i_mp: float | None = None,
        modules_in_series: int = 1,
        bypass_diodes: int = 3,
        installed: int | None = None,
        warranty_pct_per_year: float | None = None,
        serial: str = "",
    ) -> None:
        self.cells_in_series = cells_in_series
        self.parallel_strings = parallel_strings
        self.cell_area_cm2 = cell_area_cm2
        self.i_sc = i_sc
        self.alpha_sc = alpha_sc
        self.beta_voc = beta_voc
        self.v_oc = v_oc
        self.p_mp = p_mp
        self.region_a = region_a
        self.region_b = region_b
        self.name = name
        self.string = string
        self.v_mp = v_mp
        self.i_mp = i_mp
        self.modules_in_series = modules_in_series
        self.bypass_diodes = bypass_diodes
        self.installed = installed
        self.warranty_pct_per_year = warranty_pct_per_year
        self.serial = serial

    @property
    def cells(self) -> int:
        """Cells in series between the terminals that were swept; 0 if that is not known."""
        return (self.cells_in_series or 0) * self.modules_in_series

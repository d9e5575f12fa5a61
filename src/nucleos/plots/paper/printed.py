"""The numbers of Schneider, Constantinou, Muccioli & Prakash 2019, digit for digit."""

# ruff: noqa: RUF001 (the page is written with Greek letters and minus signs)

from typing import NamedTuple

MODELS = ("APR", "APR_LDP", "SkAPR", "NRAPR")
THREE_MODELS = ("APR", "SkAPR", "NRAPR")  # APR_LDP is APR below the pion condensate


class Printed(NamedTuple):
    models: tuple[str, ...]
    rows: dict[str, tuple[str, str]]
    """For each of our keys, the symbol with its unit, and the models' values."""

    @property
    def symbols(self) -> dict[str, str]:
        return {key: symbol for key, (symbol, _) in self.rows.items()}

    def text(self, key: str, model: str) -> str:
        return self.rows[key][1].split()[self.models.index(model)]

    def value(self, key: str, model: str) -> float:
        return float(self.text(key, model))


MATTER = Printed(  # tab:obs
    THREE_MODELS,
    {
        "n_sat": ("n_{sat} (fm^{-3})", "0.160 0.160 0.161"),
        "e_sat": ("ε_{sat} (MeV)", "-16.00 -16.00 -15.85"),
        "k_sat": ("K_{sat} (MeV)", "266.0 266.0 225.6"),
        "q_sat": ("Q_{sat} (MeV)", "-1054.1 -348.3 -362.5"),
        "e_sym": ("ε_{sym} (MeV)", "32.59 32.59 32.78"),
        "l_sym": ("L_{sym} (MeV)", "58.47 58.47 59.63"),
        "k_sym": ("K_{sym} (MeV)", "-102.63 -102.63 -123.32"),
        "q_sym": ("Q_{sym} (MeV)", "1216.8 420.02 311.6"),
        "p4_snm": ("P at 4 n_{sat}, symmetric (MeV fm^{-3})", "133.2 133.2 125.0"),
        "p4_pnm": ("P at 4 n_{sat}, neutrons (MeV fm^{-3})", "167.43 167.43 127.8"),
        "m_eff": ("m* / m_{n}", "0.698 0.698 0.694"),
        "delta_m_eff": ("Δm* / m_{n}", "0.211 0.211 0.214"),
    },
)

STARS = Printed(  # tab:NS
    MODELS,
    {
        "r_14": ("R_{1.4} (km)", "11.31 12.18 12.04 11.58"),
        "compactness_14": ("β_{1.4}", "0.18 0.17 0.17 0.18"),
        "n_c_14": ("n_{c,1.4} / n_{sat}", "3.46 2.85 2.98 3.58"),
        "p_c_14": ("P_{c,1.4} (MeV fm^{-3})", "96.2 67.9 72.1 94.2"),
        "y_c_14": ("y_{c,1.4}", "0.089 0.110 0.094 0.079"),
        "r_max": ("R_{max} (km)", "10.41 9.88 10.59 9.77"),
        "m_max": ("M_{max} (M_{☉})", "2.162 2.212 1.974 1.903"),
        "compactness_max": ("β_{max}", "0.31 0.33 0.28 0.29"),
        "n_c_max": ("n_{c,max} / n_{sat}", "6.63 7.11 6.79 7.98"),
        "p_c_max": ("P_{c,max} (MeV fm^{-3})", "889 1059 514 780"),
        "y_c_max": ("y_{c,max}", "0.160 0.129 0.146 0.039"),
    },
)

SURFACE = Printed(  # tab:surf
    THREE_MODELS,
    {
        "lambda": ("λ", "3.12 3.38 3.51"),
        "q": ("q", "11.2 21.1 13.6"),
        "p": ("p", "1.61 1.52 1.46"),
        "sigma_s": ("σ_{s} (MeV fm^{-2})", "1.20 1.31 1.14"),
        "a_s": ("A_{S} (MeV^{-1})", "0.978 1.30 1.31"),
        "s_s": ("S_{S} (MeV)", "76.8 79.1 93.0"),
        "t_c0": ("T_{c0} (MeV)", "17.92 15.80 14.39"),
        "a_c": ("a_{c}", "1.004 1.004 1.002"),
        "b_c": ("b_{c}", "-1.025 -1.053 -1.152"),
        "c_c": ("c_{c}", "0.697 0.771 0.470"),
        "d_c": ("d_{c}", "-1.400 -1.456 -0.993"),
    },
)

"""The data that nucleos ships."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from nucleos.inference.measurements import from_figures
from nucleos.inference.observations import Datum
from nucleos.inference.theory import Chiral, Flow, PerturbativeQCD

DEFAULT = (
    "J1614_mass",
    "J0030_Riley2019",
    "J0740_Salmi2024",
    "J0437_Choudhury2024",
    "J0614_Mauviard2025",
    "GW170817",
    "chiral",
    "pqcd",
)

_CHIRAL: dict[str, Any] = {"source": "Drischler et al. 2020, PRL 125, 202702 (N3LO, 500 MeV)", "of": "chiral EFT"}


@cache
def shipped() -> dict[str, Datum]:
    """By name."""
    paths = sorted((Path(__file__).parent / "data").glob("*.toml"))
    data = (
        *(from_figures(path.stem, tomllib.loads(path.read_text(encoding="utf-8"))) for path in paths),
        Chiral(name="chiral", is_correlated=True, **_CHIRAL),
        Chiral(name="chiral_diagonal", is_correlated=False, **_CHIRAL),
        Flow(name="flow", source="Danielewicz, Lacey & Lynch 2002, Science 298, 1592"),
        PerturbativeQCD(name="pqcd", source="Komoltsev & Kurkela 2022, PRL 128, 202701"),
    )
    return {datum.name: datum for datum in data}

"""Putting the page together, and writing it."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from nucleos.errors import InputError
from nucleos.files import PathLike, check_writable, whole_or_nothing, writing_errors
from nucleos.plots.paper import composition, markup, matter_tables, neutron_stars, pasta, pions, tension, uniform
from nucleos.plots.paper.report import Comparison, Plate
from nucleos.plots.style import DOTS_PER_INCH

PAGE = "index.html"
TABLES = (matter_tables.nuclear_matter, neutron_stars.star_table, matter_tables.nuclear_surface)
FIGURES: dict[str, Callable[[], Plate]] = {
    "fig:pres": uniform.pressure,
    "fig:mr": neutron_stars.mass_radius,
    "fig:meff": uniform.mass_maps,
    "fig:meff1": uniform.mass_curves,
    "fig:surf_APR": tension.computed_and_fitted,
    "fig:surf_all": tension.three_fits,
    **{f"fig:u_{model}": partial(pasta.nuclei, model) for model in pasta.FORCES},
    "fig:APR_x": composition.fractions,
    "fig:A": composition.mass_numbers,
    "fig:APR_P": pions.pressure_per_baryon,
    "fig:APR_muh": pions.chemical_potential,
}
STEPS = len(TABLES) + len(FIGURES)


def write_page(folder: PathLike, overwrite: bool, advance: Callable[[int], None] = lambda _: None) -> dict[str, Any]:
    """Write the page and its pictures, none of which appears before all are ready. Returns the comparisons."""
    place = Path(folder).expanduser()
    names = [PAGE, *map(markup.picture_name, FIGURES)]
    with _folder(place), _quiet(), ExitStack() as stack:
        for name in names:
            check_writable(place / name, overwrite)
        comparisons, plates = [], []
        for make_table in TABLES:
            comparisons.append(make_table())
            advance(1)
        # The first in is the last out, so the page never points to a picture that is not there.
        page, *pictures = (stack.enter_context(whole_or_nothing(place / name, overwrite)) for name in names)
        for make_figure, draft in zip(FIGURES.values(), pictures, strict=True):
            plates.append(make_figure())
            plates[-1].figure.savefig(draft, format="png", dpi=DOTS_PER_INCH)
            advance(1)
        page.write_text(markup.page(comparisons, plates), encoding="utf-8")
    return {"page": str(place / PAGE), **_results(comparisons, plates)}


def _results(comparisons: list[Comparison], plates: list[Plate]) -> dict[str, Any]:
    def row(entry: Any, notes: dict[str, str]) -> dict[str, Any]:
        figures = {"quantity": entry.key, "model": entry.model, "printed": float(entry.printed), "ours": entry.ours}
        more = {} if entry.evidence is None else {"with_excess_energy": entry.evidence}
        return figures | more | {"agrees": entry.agrees, "note": None if entry.agrees else notes.get(entry.note)}

    return {
        "tables": {table.label: [row(entry, table.notes) for entry in table.entries] for table in comparisons},
        "figures": {plate.label: [claim._asdict() for claim in plate.claims] for plate in plates},
    }


@contextmanager
def _folder(place: Path) -> Iterator[None]:
    """A folder that is made here goes again if the work fails."""
    with writing_errors(place):
        if place.exists() and not place.is_dir():
            raise InputError(f"{place} is a file; give the name of a folder")
        made = [path for path in (place, *place.parents) if not path.exists()]
        place.mkdir(parents=True, exist_ok=True)
    try:
        yield
    except BaseException:
        for path in made:
            if not any(path.iterdir()):
                path.rmdir()
        raise


@contextmanager
def _quiet() -> Iterator[None]:
    """The warnings about acausal stars are in fig:mr, and those about the altered stars would mislead."""
    log, silence = logging.getLogger("nucleos"), logging.Filter("nothing")
    log.addFilter(silence)
    try:
        yield
    finally:
        log.removeFilter(silence)

"""The members of a family, from a posterior."""

import json
import logging
from numbers import Integral

import numpy as np

from nucleos.errors import InputError, suggestion
from nucleos.fileio.paths import PathLike
from nucleos.fileio.text import read_text
from nucleos.forces.catalogue import LARGEST_FORCE_FILE, Model
from nucleos.forces.sweep import MOST_MEMBERS, Member, Template
from nucleos.forces.toml_file import parse_toml
from nucleos.formats.posterior import read_draws
from nucleos.inference.posterior import thermal_note
from nucleos.matter.recipe import agree

log = logging.getLogger("nucleos")

USUAL_DRAWS = 20


def drawn_members(
    posterior: PathLike, count: int | None, span: str | None, like: Model | None
) -> tuple[list[Member], bool]:
    """Also whether they have a causal end. `like` stands for the study's, whose form a file may be unable to hold."""
    draws, count = read_draws(posterior), USUAL_DRAWS if count is None else count
    if like is not None and not agree(
        *(
            json.loads(json.dumps(x))
            for x in (Template(like).settings(), parse_toml(read_text(draws.like, LARGEST_FORCE_FILE)))
        )
    ):
        raise InputError("the model is not the one that the study was like; leave it out")
    (template := Template(model := like or draws.like)).check([*draws.parameters, *draws.fixed])
    points = np.transpose([draws.columns[name] for name in draws.parameters])
    if span is None:
        rows = np.sort(np.unique(points, axis=0, return_index=True)[1])
    elif (key := str(span).strip().lower()) not in (columns := draws.columns.keys() - {"format_version"}):
        raise InputError(f"the posterior has no {span!r:.40} to span; {suggestion(key, sorted(columns))}")
    else:
        rows = np.argsort(values := draws.columns[key], kind="stable")[: np.isfinite(values).sum()]
    most = min(len(np.unique(points[rows], axis=0)), MOST_MEMBERS)
    if isinstance(count, bool) or not (isinstance(count, Integral) and 1 <= count <= most):
        raise InputError(f"draws = {count!r:.40} is out of range; give a whole number from 1 to {most:,}")
    chosen = rows[:count] if span is None else rows[((np.arange(count) + 0.5) * len(rows) / count).astype(int)]
    log.warning(thermal_note(draws.parameters))
    members = [
        Member(
            f"{template.force.name} draw {row + 1}",
            model,
            dict(zip(draws.parameters, points[row].tolist(), strict=True)) | draws.fixed,
        )
        for row in chosen
    ]
    return members, draws.causal

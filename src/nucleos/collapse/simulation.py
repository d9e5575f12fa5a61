"""A collapse from its start to its end: the intervals between looks at the star, bounce, and the black hole."""

import math
from collections import ChainMap
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

import numpy as np

from nucleos.collapse.diagnostics.caps import shares_capped
from nucleos.collapse.diagnostics.explosion import Ejecta
from nucleos.collapse.diagnostics.ledger import ledger
from nucleos.collapse.diagnostics.neutrinos import Observer, neutrino_row
from nucleos.collapse.diagnostics.structure import accretion_rate, entropy_of, profile, proto_neutron_star
from nucleos.collapse.hydro import cells, fluid
from nucleos.collapse.hydro.cells import departure
from nucleos.collapse.hydro.fluid import YE, Fluid
from nucleos.collapse.hydro.mesh import Mesh
from nucleos.collapse.hydro.shock import find_shock
from nucleos.collapse.hydro.step import Core
from nucleos.collapse.loop import Interval, Progress, Source, Stage, advance, arrays_in, present_sound_step
from nucleos.collapse.progenitor import Progenitor
from nucleos.collapse.record import Record
from nucleos.collapse.run import CollapseRun
from nucleos.collapse.settings import Settings
from nucleos.collapse.sources.burning import (
    Burning,
    first_fuels,
    temperature_at_same_pressure,
    with_fuels,
    with_unburnt,
)
from nucleos.collapse.sources.deleptonisation import Deleptonisation
from nucleos.collapse.sources.transport import Transport
from nucleos.collapse.sources.turbulence import EDDIES, Turbulence
from nucleos.collapse.tabulation import (
    as_planes,
    fingerprint_of,
    further_groups,
    stellar_part,
    targets_for_collapse,
    thermodynamics_of,
)
from nucleos.collapse.transport.opacities import rates_for
from nucleos.constants import GRAVITY, NEUTRON_MASS
from nucleos.errors import ConvergenceError
from nucleos.neutrinos.units import KM_PER_SECOND, N12
from nucleos.numerics.arrays import Array
from nucleos.tables.planes import Planes
from nucleos.tables.table import Table

# Bounce is when the shock first heats matter within the core to this entropy (O'Connor & Ott 2010).
_SHOCKED_ENTROPY, _CORE_FROM, _BOUNCE_FROM = 3.0, N12, 100 * N12
# No stable star has a central lapse below 0.24. In this slicing no horizon forms: the lapse falls to zero instead.
_HOPELESS_LAPSE = 0.2
# A tenth lost within an interval is a collapse too, far faster than accretion. Tables may end before 0.2.
_PLUNGING_LAPSE, _PLUNGE = 0.3, 0.9
_LONGEST_INFALL = 5.0  # s; ten times that of any iron core

_LONGEST_INTERVAL, _SHORTEST_INTERVAL = 1e-3, 5e-5  # s
_OF_DYNAMICAL_TIME, _OF_AGE = 0.2, 0.03  # the length of an interval before bounce, and after it
_EARLY_PROFILES, _PROFILE_EVERY = (0.001, 0.003, 0.01, 0.03), 0.05  # s after bounce
_SAME_TIME = 1e-9  # s

S = TypeVar("S")


def has_reached(age: float, until: float) -> bool:
    """The age is the time since bounce, and NaN before it."""
    return age > until - _SAME_TIME


def _laid_out(planes: Planes, star: Progenitor, settings: Settings) -> tuple[Mesh, tuple[Array, Array, Array, Array]]:
    """The mesh, and n, T, Ye and v on it."""
    table = stellar_part(planes, star.n.max())
    mesh = star.mesh(table, settings.resolution, far=settings.turbulence)
    return mesh, star.on(mesh, table, settings.mapping)


class Simulation:
    """A star on a table, with all that has been recorded of it."""

    def __init__(
        self, table: Table | Planes, star: Progenitor, settings: Settings, more: Sequence[Source] = ()
    ) -> None:
        """`more` are sources that act after those of the settings."""
        planes, groups = as_planes(table), settings.resolution.groups
        mesh, start = _laid_out(planes, star, settings)
        further = further_groups(planes, groups)
        if not settings.fast:
            rates_for(groups, further)  # before the table, which can then take the room that they needed
        self._eos = thermodynamics_of(planes)
        scalars = Turbulence.scalars() if settings.turbulence else {}
        if settings.burning:
            (n, T, ye, v), self._eos = start, with_unburnt(self._eos)
            scalars |= (fuels := first_fuels(star, mesh, T, ye, entropy_of(self._eos, Fluid.at(self._eos, n, T, ye))))
            if settings.mapping == "pressure":
                start = n, temperature_at_same_pressure(self._eos, n, T, ye, list(fuels.values())), ye, v
        scalars |= {name: scalar for source in more for name, scalar in source.scalars().items()}
        self._scalars = {name: row for row, name in enumerate(scalars, YE + 1)}
        self._core = Core.of(self._eos, mesh, start, scalars=list(scalars.values()), is_open=settings.turbulence)
        sources: list[Source] = [Deleptonisation()]
        if not settings.fast:
            keeps_energy = settings.turbulence or settings.burning
            targets = targets_for_collapse(planes, settings.rates, self._eos)
            sources = [transport := Transport.of(targets, self._core, groups, further, keeps_energy)]
            if settings.mixing_length is not None:
                sources.append(Turbulence.of(settings.mixing_length, transport.nu))
        self._sources = (*sources, *[Burning.empty()] * settings.burning, *more)
        self._ejecta = Ejecta(self._eos, star, mesh.faces[-1]) if settings.turbulence or settings.burning else None
        self._names, self._settings = (planes.name, star.name), settings.record() | {"star": star.digest}
        if not math.isnan(star.compactness):
            self._settings["compactness"] = star.compactness
        self.fingerprint = np.concatenate([*start, fingerprint_of(self._eos)])
        """Tells whether a checkpoint belongs to this table and star."""

        self._time, self._t_bounce, self._t_black_hole = 0.0, math.nan, math.nan
        self._record = Record()
        self._look(math.inf)

    def _source(self, kind: type[S]) -> S | None:
        return next((source for source in self._sources if isinstance(source, kind)), None)

    def _state(self) -> dict[str, Array]:
        """Every array that one interval hands to the next, and the mesh, whose last digits may differ if made anew."""
        core, (u, primitive) = self._core, self._core.fluid[:2]
        state = arrays_in(conserved=u, primitive=primitive, fluid=core.fluid, metric=core.metric, stress=core.neutrinos)
        del state["primitive/stored"], state["fluid/stores"], state["fluid/ions"]
        for part, rows in (("conserved", {"electrons": YE}), ("primitive", {"ye": YE})):
            scalars = state.pop(f"{part}/scalars")
            state |= {f"{part}/{name}": scalars[row] for name, row in (rows | self._scalars).items()}
        if self._ejecta is not None:
            state |= arrays_in(gone=core.gone) | {"gone/ejecta": self._ejecta.gone}
        return state | arrays_in(mesh=core.mesh) | dict(ChainMap(*(source.checkpoint() for source in self._sources)))

    def snapshot(self) -> tuple[CollapseRun, dict[str, Array]]:
        """The record and the checkpoint at the last look. An interval that failed or was cut short is in neither."""
        history, profiles, spectra, state = self._record.snapshot()
        bounce, black_hole = (t if t <= history["time"][-1] else None for t in (self._t_bounce, self._t_black_hole))
        radius = self._core.mesh.centres
        return CollapseRun(
            *self._names, self._settings, bounce, black_hole, radius, history, profiles, "", spectra
        ), state

    def resume(self, run: CollapseRun, state: Mapping[str, Array]) -> None:
        for name, array in self._state().items():
            if name in state or not name.startswith("mesh/"):  # the first release kept no mesh, and ours is as good
                array[...] = state[name]
        self._record.resume(run, state)
        self._time, self._t_bounce = float(run.history["time"][-1]), run.t_bounce or math.nan

    def intervals(self, until: float) -> Iterator[dict[str, float]]:
        """Go on to `until` seconds after bounce, or to a black hole. Yields each new row of the history."""
        while math.isnan(self._t_black_hole) and not has_reached(self._time - self._t_bounce, until):
            if math.isnan(self._t_bounce) and self._time > _LONGEST_INFALL:
                raise ConvergenceError(
                    f"{self._names[1]} has not bounced after {_LONGEST_INFALL:g} s; is it about to collapse?"
                )
            span, to_profile = self._next_interval(until)
            last_lapse = max(_HOPELESS_LAPSE, min(_PLUNGING_LAPSE, _PLUNGE * self._core.metric.lapse[0]))
            code, zone, elapsed = self._advance(Interval(span * KM_PER_SECOND, last_lapse))
            self._time += elapsed / KM_PER_SECOND
            if code != cells.FINE:
                raise ConvergenceError(self._complaint(fluid.Outcome(code, zone)))
            if self._core.metric.lapse[0] <= last_lapse:
                self._t_black_hole = self._time
            self._look(elapsed, to_profile)
            yield self._record.last | {"after_bounce": self._time - self._t_bounce}

    def _next_interval(self, until: float) -> tuple[float, bool]:
        """Its length, and whether it ends at the time of a profile."""
        if math.isnan(self._t_bounce):
            dynamical = 1 / (KM_PER_SECOND * math.sqrt(GRAVITY * self._core.fluid.conserved.energy[0]))
            return min(_LONGEST_INTERVAL, _OF_DYNAMICAL_TIME * dynamical), False
        age = self._time - self._t_bounce
        regular = _PROFILE_EVERY * (1 + math.floor((age + _SAME_TIME) / _PROFILE_EVERY))
        stop = min(time for time in (*_EARLY_PROFILES, regular, until) if time > age + _SAME_TIME)
        count = math.ceil((stop - age - _SAME_TIME) / min(_LONGEST_INTERVAL, _SHORTEST_INTERVAL + _OF_AGE * age))
        return (stop - age) / count, count == 1

    def _advance(self, interval: Interval) -> Progress:
        stage = Stage(not math.isnan(self._t_bounce), self._scalars, interval.span, present_sound_step(*self._core[:3]))
        self._sources = tuple(source.prepared(self._core, stage) for source in self._sources)
        return advance(self._eos, self._core, self._sources, interval)

    def _look(self, elapsed: float, keep_profile: bool = True) -> None:
        """Record the star, at the end of an interval of that length in km."""
        core, transport, turbulence = self._core, self._source(Transport), self._source(Turbulence)
        nu, radius = None if transport is None else transport.nu, core.mesh.centres
        zones = profile(self._eos, core, nu)
        zones |= {name: core.fluid.primitive.scalars[row].copy() for name, row in self._scalars.items()}
        zones = with_fuels(zones) if self._source(Burning) else zones
        if math.isnan(self._t_bounce) and zones["n"][0] > _BOUNCE_FROM:  # noqa: SIM102
            if zones["entropy"][zones["n"] > _CORE_FROM].max() > _SHOCKED_ENTROPY:
                self._t_bounce, keep_profile = self._time, True
        has_shock = not (math.isnan(self._t_bounce) or (turbulence and turbulence.shock_has_left[0]))
        shock = find_shock(radius, core.fluid.primitive.v, core.fluid.cs2) if has_shock else math.nan
        row = {"time": self._time, **proto_neutron_star(radius, zones), "shock_radius": shock}
        row |= {"accretion_rate": accretion_rate(radius, zones), **ledger(core, nu, turbulence)}
        if nu is not None:
            row |= neutrino_row(core, nu, shock if has_shock or math.isnan(self._t_bounce) else radius[-1], elapsed)
        if self._ejecta is not None:
            row |= self._ejecta.row(
                core, 0.0 if math.isnan(self._t_bounce) else shock, zones.get(EDDIES, 0.0), zones.get("x_ash")
            )
        spectra = {} if nu is None else Observer(core, nu).spectra()
        self._record.add(row | shares_capped(core, transport), zones, spectra, self._state(), keep_profile)

    def _complaint(self, outcome: fluid.Outcome) -> str:
        i, core = outcome.zone, self._core
        u, state = core.fluid.conserved, core.fluid.primitive
        with np.errstate(all="ignore"):
            n = u.baryons[i] * np.sqrt(1 - state.v[i] ** 2) / core.metric.X[i]
            energy = (u.energy[i] - u.momentum[i] * state.v[i]) / n - NEUTRON_MASS - state.stored[i]
        what = (
            "has no primitive variables"
            if outcome.code == cells.NO_RECOVERY
            else departure(self._eos.axes, outcome.code)
        )
        age = "before bounce" if math.isnan(self._t_bounce) else f"{self._time - self._t_bounce:.6f} s after bounce"
        return (
            f"at t = {self._time:.6f} s ({age}), zone {i} at {core.mesh.centres[i]:.4g} km {what}: n = {n:.5g} fm^-3, "
            f"energy = {energy:.5g} MeV, Ye = {state.ye[i]:.5g}, v = {state.v[i]:.4g} c, "
            f"last T = {math.exp(core.fluid.log_t[i]):.4g} MeV, central lapse = {core.metric.lapse[0]:.3f}; "
            f"try {'a wider table, or ' if outcome.code != cells.NO_RECOVERY else ''}a finer resolution"
        )

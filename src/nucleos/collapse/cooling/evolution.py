"""The steps of a cooling star: convection, diffusion, and a new equilibrium."""

import logging
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nucleos.collapse.cooling.convection import convect
from nucleos.collapse.cooling.diffusion import Paths, diffuse
from nucleos.collapse.cooling.extension import with_fewer_electrons, without_thin_matter
from nucleos.collapse.cooling.handover import mapped_star, mass_within
from nucleos.collapse.cooling.looks import Step, look
from nucleos.collapse.cooling.opacities import Opacities
from nucleos.collapse.cooling.settings import CoolingSettings
from nucleos.collapse.cooling.star import ATMOSPHERE, Star, matter_at, peeled, range_faults
from nucleos.collapse.cooling.structure import NO_EQUILIBRIUM, Closure, Structure, first_law, isentropic
from nucleos.collapse.hydro.cells import FINE, departure
from nucleos.collapse.loop import arrays_in
from nucleos.collapse.record import Record
from nucleos.collapse.run import CollapseRun
from nucleos.collapse.simulation import has_reached
from nucleos.collapse.tabulation import fingerprint_of, further_groups, targets_for_collapse, thermodynamics_of
from nucleos.collapse.transport.opacities import rates_for
from nucleos.collapse.units import BARYONS_TO_SOLAR_MASSES, BETHE
from nucleos.constants import GRAVITY, SOLAR_MASS
from nucleos.errors import ConvergenceError
from nucleos.neutrinos.choices import LEPTON_NUMBER
from nucleos.neutrinos.groups import EnergyGroups
from nucleos.neutrinos.units import KM_PER_SECOND
from nucleos.numerics.arrays import Array, exact_sum
from nucleos.tables.planes import Planes

log = logging.getLogger("nucleos")

FADED = 0.03  # 1e51 erg/s; what is then left to radiate is under 1e-3 solar masses
_FIRST_STEP, _SHORTEST_STEP = 1e-4, 1e-8  # s
_RELAXATION = 1e-4  # s; light crosses the star in that time, and it loses 1e-4 of its heat
_ONE_SHELL = 10.0  # may change so many times as much, as it does when convection takes it in
_FADING = 4.0  # L goes at most as this power of T; what it changes beyond that, a shorter step would not mend
_FEW_ELECTRONS = 0.02  # a change of a smaller Ye is measured against this
_OPAQUE = 0.3  # the trapped share at which the last shell, grown dense, no longer resolves the neutrinosphere
_GROWTH, _REJECTED_ABOVE = 1.3, 3.0  # of a step; and its change, in units of the one that is wanted
_PROFILE_EVERY = ((2.0, 0.1), (10.0, 0.5), (30.0, 2.0), (math.inf, 10.0))  # up to so many s after bounce
_SAME_TIME = 1e-9  # s
_SETTLINGS = 3  # of the first star, whose neutrinos' energy and pressure depend on its equilibrium
# In a row. Newton's method may stall on the edge of a mixed phase, and the star is then found as a denser one is.
_MOST_DETOURS = 10
_HEATINGS = 20  # among which the energy of a collapse to a denser star is given to it


class Books(NamedTuple):
    """Each is an array of one. The totals are those of the whole run, less what the star holds or has lost."""

    time: Array
    next_step: Array  # s
    baryons: Array  # solar masses
    leptons: Array
    energy: Array  # 1e51 erg
    escaped_leptons: Array
    escaped_energy: Array
    luminosity: Array  # of all kinds, over the last step


class _NoStarError(Exception):
    """A step has failed, and a shorter one may not."""

    def __init__(self, reason: str, unbalanced: Step | None = None) -> None:
        self.reason, self.unbalanced = reason, unbalanced


def has_ended(age: float, until: float, luminosity: float) -> bool:
    """With no time to end at, a star cools until it has faded."""
    return has_reached(age, until) if until < math.inf else luminosity <= FADED


class Cooling:
    """A run, as it goes on from its hydrodynamics or from an earlier part of its cooling."""

    def __init__(self, table: Planes, run: CollapseRun, state: Mapping[str, Array], settings: CoolingSettings) -> None:
        further = further_groups(table, settings.groups)
        # Before the table, which can then take the room that they needed.
        self._groups, self._rates = EnergyGroups.of(settings.groups, further), rates_for(settings.groups, further)
        self.fingerprint = fingerprint_of(thermodynamics_of(table))
        wider, self._least_ye = with_fewer_electrons(without_thin_matter(table)), table.ye[0]
        self._eos = thermodynamics_of(wider)
        self._targets = targets_for_collapse(wider, settings.rates, self._eos)
        self._settings, self._run, self._record = settings, run, Record()
        self._t_black_hole: float | None = None
        self._detours = 0
        self._record.resume(run, state)
        self._star: Star
        self._books: Books

    def resume(self, state: Mapping[str, Array]) -> None:
        self._star = Star(*(state[f"star/{name}"] for name in Star._fields))
        self._books = Books(*(state[f"books/{name}"].copy() for name in Books._fields))

    def start(self, state: Mapping[str, Array], baryons: float) -> None:
        """Find the equilibrium of the first so many baryons of the hydrodynamics, with their entropy and leptons."""
        count, last = int(self._run.settings["groups"]), self._record.last
        theirs = EnergyGroups.of(count, state["radiation/number"].shape[1] - count)
        star, entropy = mapped_star(self._eos, state, theirs, self._groups, baryons, self._settings.shells)
        for _ in range(_SETTLINGS):
            found = self._structure(star, self._trapped(star, self._opacities(star)[1]), isentropic(entropy)).solve(
                star
            )
            if not (found and found.is_stable and range_faults(self._eos, found.star)[0] == FINE):
                raise ConvergenceError(
                    "the proto-neutron star has no equilibrium within the table, and may be about to collapse; go on "
                    "with `nucleos collapse`"
                )
            star = found.star
        self._star = star
        try:  # the neutrinos come to equilibrium in their new groups
            step = self._step(_RELAXATION * KM_PER_SECOND, *self._opacities(star))
        except _NoStarError as failure:
            raise ConvergenceError(f"as the cooling begins, {failure.reason}") from None
        self._star = star = step.star
        totals = (last[name] - held for name, held in self._totals().items())
        escaped = last["energy_escaped"] + last["energy_in_neutrinos"] - self._neutrinos_within(state, baryons)
        self._books = Books(
            *np.array([[last["time"], _FIRST_STEP, *totals, 0.0, escaped, self._luminosity(step)]]).T.copy()
        )
        self._books.energy[0] -= escaped
        jump = (star.mass[-1] - mass_within(state, baryons)) / SOLAR_MASS
        added = self._settings.record() | {"t_cooling": last["time"], "mass_jump": jump}
        self._run = replace(self._run, settings={**self._run.settings, **added})
        self._record.keep_last(self._state())

    @staticmethod
    def _neutrinos_within(state: Mapping[str, Array], baryons: float) -> float:
        volumes = state["mesh/volumes"]
        enclosed = np.cumsum(state["conserved/baryons"] * volumes), np.cumsum(state["stress/energy"] * volumes)
        return float(np.interp(baryons, *enclosed)) * BETHE

    def _totals(self) -> dict[str, float]:
        star = self._star
        return {
            "baryons": exact_sum(star.baryons) * BARYONS_TO_SOLAR_MASSES,
            "leptons": exact_sum(star.baryons * star.leptons) * BARYONS_TO_SOLAR_MASSES,
            "energy": star.mass[-1] / GRAVITY * BETHE,
        }

    def _state(self) -> dict[str, Array]:
        return arrays_in(star=self._star, books=self._books)

    def snapshot(self) -> tuple[CollapseRun, dict[str, Array]]:
        """The record and the checkpoint after the last whole step."""
        history, profiles, spectra, state = self._record.snapshot()
        parts = {"history": history, "profiles": profiles, "spectra": spectra}
        return replace(self._run, t_black_hole=self._t_black_hole, problem="", **parts), state  # type: ignore[arg-type]

    def _opacities(self, star: Star) -> tuple[Opacities, Paths]:
        opacities = Opacities.of(self._targets, self._rates, self._groups, star)
        return opacities, Paths.of(star, opacities.extinction)

    def _trapped(self, star: Star, paths: Paths) -> Array:
        """The share of the neutrinos' energy that would meet the matter above."""
        held = self._groups.energies[:, None] * abs(star.number)
        return (held * -np.expm1(-paths.depth.transpose(1, 2, 0))).sum(axis=(0, 1)) / held.sum(axis=(0, 1))

    def _structure(self, star: Star, trapped: Array, closure: Closure) -> Structure:
        energy = (self._groups.energies[:, None] * star.number).sum(axis=(0, 1)) * np.exp(-star.log_lapse)
        return Structure(self._eos, star, energy, trapped, closure)

    def _step(self, dt: float, opacities: Opacities, paths: Paths) -> Step:
        """dt is in km."""
        star, trapped, speed = self._star, self._trapped(self._star, paths), np.zeros(len(self._star.baryons) - 1)
        if self._settings.convection:
            star, speed = convect(self._eos, self._groups, star, trapped, dt)
        if (diffused := diffuse(self._eos, self._groups, star, opacities, paths, dt)) is None:
            raise _NoStarError("the neutrinos' equations have no solution")
        self._check_range(star := diffused[0])
        if not ((found := self._structure(star, trapped, first_law(star)).solve(star)) and found.is_stable):
            raise _NoStarError("the star has no equilibrium", Step(star, diffused[1] / dt, speed, opacities))
        self._check_range(found.star)
        # Sums are rounded by the order in memory, which must be that of a star from a checkpoint.
        return Step(Star(*map(np.ascontiguousarray, found.star)), diffused[1] / dt, speed, opacities)

    def _check_range(self, star: Star) -> None:
        code, i = range_faults(self._eos, star)
        if code != FINE:
            raise _NoStarError(
                f"shell {i} at {star.centres[i]:.4g} km {departure(self._eos.axes, code)}: "
                f"n = {math.exp(star.log_n[i]):.5g} fm^-3, T = {math.exp(star.log_t[i]):.4g} MeV, "
                f"Ye = {star.ye[i]:.5g}; try a wider table"
            )

    def _change(self, step: Step) -> float:
        """The relative one of L, n, T or Ye, over that which is wanted. The shells count by their root mean square."""
        before, star = self._star, step.star
        electrons = (star.ye - before.ye) / np.maximum(before.ye, _FEW_ELECTRONS)
        changes = np.array([star.log_n - before.log_n, star.log_t - before.log_t, electrons])
        changes = changes[:, :-2]  # those two may have just been parted
        usual, largest = np.sqrt((changes**2).mean(axis=1)).max(), abs(changes).max()
        fading = abs(math.log(self._luminosity(step) / self._books.luminosity[0]))
        return float(max(usual, largest / _ONE_SHELL, min(fading, _FADING * usual))) / self._settings.change

    def _luminosity(self, step: Step) -> float:
        return exact_sum(step.outflow * self._groups.energies) * BETHE * KM_PER_SECOND

    def _collapse(self, unbalanced: Star, paths: Paths) -> Star | None:
        """The denser star to which one without an equilibrium falls, if there is one. What the fall frees is heat."""
        trapped = self._trapped(unbalanced, paths)
        entropy = matter_at(self._eos, unbalanced.log_n, unbalanced.log_t, unbalanced.ye).entropy
        if (star := self._structure(unbalanced, trapped, isentropic(entropy)).denser()) is None:
            return None
        for left in range(_HEATINGS, 0, -1):
            heat = (self._star.mass[-1] - star.mass[-1]) / (GRAVITY * exact_sum(star.baryons * np.exp(star.log_lapse)))
            heated = star._replace(energy=star.energy + heat / left)
            if (found := self._structure(heated, trapped, first_law(heated)).solve(heated)) is None:
                return None
            star = found.star
        return star

    def _next_stop(self, until: float) -> float:
        """The time of the next profile, or the end; after bounce."""
        age = self._books.time[0] - self._t_bounce + _SAME_TIME
        every = next(every for up_to, every in _PROFILE_EVERY if age < up_to)
        return min(every * (1 + math.floor(age / every)), until)

    @property
    def _t_bounce(self) -> float:
        return self._run.t_bounce or math.nan

    def _advance(self, stop: float) -> tuple[Step, float] | None:
        """One step towards that time after bounce, and its length in s. None if the star becomes a black hole."""
        books, (opacities, paths) = self._books, self._opacities(self._star)
        if self._star.log_n[-1] > math.log(2 * ATMOSPHERE) and self._trapped(self._star, paths)[-1] > _OPAQUE:
            self._star = peeled(self._star)
            opacities, paths = self._opacities(self._star)
        left, wanted = stop - (age := books.time[0] - self._t_bounce), float(books.next_step[0])
        while True:
            dt = left / math.ceil(left / wanted)
            try:
                step = self._step(dt * KM_PER_SECOND, opacities, paths)
            except _NoStarError as failure:
                if dt > _SHORTEST_STEP:
                    wanted = dt / 4
                    continue
                if failure.unbalanced is None:
                    raise ConvergenceError(failure.reason) from None
                if (star := self._collapse(failure.unbalanced.star, paths)) is None:
                    return None
                if abs(star.log_n[0] - self._star.log_n[0]) > self._settings.change:
                    log.warning("At %.4f s after bounce the star falls to a denser one; the fall is not followed.", age)
                elif (detours := self._detours + 1) > _MOST_DETOURS:
                    raise ConvergenceError(NO_EQUILIBRIUM) from None
                else:
                    self._detours = detours
                books.next_step[0] = _FIRST_STEP
                return failure.unbalanced._replace(star=star), dt
            if (change := self._change(step)) < _REJECTED_ABOVE or dt <= _SHORTEST_STEP:
                books.next_step[0] = max(
                    min(_GROWTH * wanted, dt / change, self._settings.change * age), _SHORTEST_STEP
                )
                self._detours = 0
                return step, dt
            wanted = dt / change

    def intervals(self, until: float) -> Iterator[dict[str, float]]:
        """Go on to `until` seconds after bounce, to a black hole, or until the neutrinos fade. Yields each new row."""
        books = self._books
        while not has_ended(books.time[0] - self._t_bounce, until, books.luminosity[0]):
            try:
                advanced = self._advance(stop := self._next_stop(until))
            except ConvergenceError as error:
                raise ConvergenceError(
                    f"at {books.time[0] - self._t_bounce:.6f} s after bounce, in the cooling star: {error}"
                ) from None
            if advanced is None:
                self._t_black_hole = float(books.time[0])
                return
            step, dt = advanced
            self._star, lost = step.star, step.outflow * dt * KM_PER_SECOND
            books.time[0] += dt
            books.luminosity[0] = self._luminosity(step)
            books.escaped_energy[0] += books.luminosity[0] * dt
            books.escaped_leptons[0] += exact_sum(lost.T * LEPTON_NUMBER) * BARYONS_TO_SOLAR_MASSES
            totals, (row, profile, spectra) = self._totals(), look(self._eos, self._groups, step, self._run.radius)
            row |= {
                "time": books.time[0],
                "baryons": books.baryons[0] + totals["baryons"],
                "leptons": books.leptons[0] + totals["leptons"] + books.escaped_leptons[0],
                "energy": books.energy[0] + totals["energy"] + books.escaped_energy[0],
                "energy_escaped": books.escaped_energy[0],
                "below_table_ye": exact_sum(step.star.baryons * (step.star.ye < self._least_ye))
                / exact_sum(step.star.baryons),
            }
            age = books.time[0] - self._t_bounce
            self._record.add(row, profile, spectra, self._state(), has_reached(age, stop))
            yield self._record.last | {"after_bounce": age}

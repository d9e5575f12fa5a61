"""The two chemical potentials at which NSE has the given density and Ye.

Both conditions are solved in logarithms: ln(baryons / n) = 0, and ln(positive q / negative q) = 0. In cold
matter they are then piecewise linear, and stay well posed when one nuclide alone has the right Ye and its
neighbours are exp(-1000) times rarer.
"""

import math

from nucleos.compilation.elementary import cube_root, log
from nucleos.compilation.kernels import kernel
from nucleos.matter.component import Node
from nucleos.matter.nse.energies import NO_MEDIUM, BareNucleons, Conditions, InMedium, Potentials
from nucleos.matter.nse.medium import Iterations, change_of_shifts, followed, self_consistent_step, with_medium
from nucleos.matter.nse.nucleons import FreeNucleons, in_medium
from nucleos.matter.nse.populations import Ensemble, Levels, has_lattice, nudge, refresh, room_for, settle, shift
from nucleos.matter.nse.selection import SAFE_DRIFT, Watch, choose
from nucleos.matter.nse.sums import Equilibrium, Sums, conserved_sums, residuals

_MAX_STEPS = 4000
_TOLERANCE = 2e-12  # of both logarithms
_CLOSE = 0.1  # from residuals this small, plain Newton steps are tried
_PLAIN_STEPS = 12  # after so many of them, or one that fails, the residuals must be ten times smaller
_CLOSED = 1e-10  # MeV; the width of a bracket that can hold no large residual, even at the lowest T
_LARGEST_A = 400.0
_TINY = 1e-3  # a change in a log density that `nudge` follows to 1e-13
_UNCONFIRMED = 1e-11  # the error of both logarithms that a last step may leave, with no sum to confirm it
_HELD_TOLERANCE = 1e-6  # of both logarithms, before a held medium is renewed


@kernel
def conditions(kinetic: Potentials, medium: InMedium, node: Node, n_e_root: float) -> Conditions:
    mu_b, mu_q = kinetic.mu_b + medium.shift_b, kinetic.mu_q + medium.shift_q
    return Conditions(mu_b, mu_q, node.yp / node.volume, n_e_root, node.T, node.yp)


@kernel
def _drift(step_b: float, step_q: float, T: float) -> float:
    """The most by which these steps of the potentials change a log density."""
    return _LARGEST_A * (abs(step_b) + abs(step_q) / 2) / T


@kernel
def _is_last(sums: Sums, own: Potentials, felt: Potentials) -> bool:
    """Whether a step of Newton's method, over T, of the nucleons' and the nuclei's potentials needs no other.

    It leaves half the mean square of the changes in the log densities, which is under their largest times their mean.
    """
    b, q = max(abs(own.mu_b), abs(felt.mu_b)), max(abs(own.mu_q), abs(felt.mu_q))
    mean_a = max(
        sums.baryons.by_b / sums.baryons.value, sums.plus.by_b / sums.plus.value, sums.minus.by_b / sums.minus.value
    )
    most = _drift(b, q, 1.0)
    return most < _TINY and most * mean_a * (b + q) < 2 * _UNCONFIRMED


@kernel
def _bracketed(x: float, residual: float, slope: float, low: float, high: float) -> tuple[float, float, float]:
    """A step toward the root of a function that changes sign once, upward; and the narrowed bracket."""
    low, high = (low, x) if residual > 0 else (x, high)
    reach = 10 + abs(x)  # MeV
    step = -residual / slope if slope > 0 else -math.copysign(reach, residual)
    step = min(max(step, -reach), reach)
    return (step if abs(step) < 0.9 * (high - low) else (low + high) / 2 - x), low, high


@kernel
def equilibrate(
    nucleons: FreeNucleons,
    ensemble: Ensemble,
    watch: Watch,
    bare: BareNucleons,
    node: Node,
    guess: Potentials,
    is_close: bool,
    count: int,
) -> Equilibrium:
    """Far from the answer, mu_b is solved for at each mu_q, and each is kept within a bracket.

    Brackets need sums that rise with their potentials, which a mean field may spoil. So the medium is then held
    until the sums close, and is renewed by a Newton step of its own. `count` blocks are chosen so far.
    """
    mu_b, mu_q = guess
    T, log_n = node.T, -log(node.volume)
    n_e_root, log_t = cube_root(node.yp / node.volume), log(T)
    low_b = low_q = -math.inf
    high_b = high_q = drift = math.inf
    step_b = step_q = plain_b = plain_q = 0.0
    plain_steps = 0
    close, before_plain = _CLOSE, math.inf
    medium, medium_at, held = NO_MEDIUM, guess, False
    unfelt_b = unfelt_q = 0.0  # the steps since the medium was taken
    iterations = Iterations(0, -math.inf, math.inf)
    # Far from the answer most nuclides would count as a lattice, at great cost; classical ones are as good a guide.
    onset = ensemble.debye_onset if is_close else math.inf
    for _ in range(_MAX_STEPS):
        mu_b, mu_q = mu_b + step_b, mu_q + step_q
        kinetic, more_b, more_q = Potentials(mu_b, mu_q), 0.0, 0.0
        if not held:
            last, medium = medium, in_medium(nucleons, bare, kinetic, node)
            more_b, more_q = change_of_shifts(last, medium, step_b + unfelt_b, step_q + unfelt_q, T)
            medium_at, unfelt_b, unfelt_q = kinetic, 0.0, 0.0
        else:
            unfelt_b, unfelt_q = unfelt_b + step_b, unfelt_q + step_q
        drift += _drift(step_b + more_b, step_q + more_q, T)
        room = room_for(medium, log_t)
        if drift <= SAFE_DRIFT:
            shift(ensemble, 0, 1, Potentials(step_b / T, step_q / T), room)
            shift(ensemble, 1, count, Potentials((step_b + more_b) / T, (step_q + more_q) / T), room)
            top = settle(ensemble, 0, count, room, onset)
        else:
            at, drift = conditions(kinetic, medium, node, n_e_root), 0.0
            refresh(ensemble, 0, 1, conditions(kinetic, NO_MEDIUM, node, n_e_root), room)
            refresh(ensemble, 1, count, at, room)
            count, top = choose(ensemble, watch, count, at, room, onset)
        found, sums = Equilibrium(kinetic, medium, n_e_root, count, top), conserved_sums(ensemble, count, top)
        baryons, charge = residuals(sums, top, log_n)
        size = max(abs(baryons.value), abs(charge.value))
        if size > max(before_plain, _CLOSE):  # the plain step fell off a plateau: go back
            step_b, step_q, close, before_plain = -plain_b, -plain_q, before_plain / 10, math.inf
            continue
        before_plain = math.inf
        if size < _CLOSE and onset != ensemble.debye_onset:
            onset = ensemble.debye_onset
            if has_lattice(ensemble, count):
                low_b = low_q = -math.inf
                high_b = high_q = drift = math.inf
                step_b = step_q = 0.0
                continue
        if held and size < _HELD_TOLERANCE:
            renewed = in_medium(nucleons, bare, kinetic, node)
            step_b, step_q, iterations = self_consistent_step(
                renewed, medium_at, found, sums, ensemble, node, iterations
            )
            low_b = low_q = -math.inf
            high_b = high_q = math.inf
            held, plain_steps, close = False, 0, _CLOSE
            continue
        # A log density of -1e4 has no twelfth decimal, but then nothing depends on it.
        if abs(baryons.value) < _TOLERANCE and abs(charge.value) < _TOLERANCE * max(1.0, log_n - top.plus):
            return found

        is_plain = size < (close if plain_steps < _PLAIN_STEPS else close * 0.1 ** (plain_steps // _PLAIN_STEPS))
        held = medium.interacts and (held or not is_plain)
        if medium.interacts and not held:
            baryons, charge = with_medium(baryons, charge, medium, sums, ensemble, top)
        # The charge condition along the line on which the baryon condition holds.
        tilt = charge.by_b / baryons.by_b
        value, slope = charge.value - tilt * baryons.value, (charge.by_q - tilt * baryons.by_q) / T
        if is_plain:
            plain_steps += 1
            step_q = -value / slope
        elif abs(baryons.value) > 1e-3 * min(abs(charge.value), _CLOSE):
            step_b, low_b, high_b = _bracketed(mu_b, baryons.value, baryons.by_b / T, low_b, high_b)
            step_q = 0.0
            continue
        else:
            if high_q - low_q < _CLOSED and abs(value) > _CLOSE:  # an end came from a `value` of the wrong sign
                low_q, high_q = -math.inf, math.inf
            step_q, low_q, high_q = _bracketed(mu_q, value, slope, low_q, high_q)
        step_b = -(T * baryons.value + baryons.by_q * step_q) / baryons.by_b
        low_b, high_b = -math.inf, math.inf
        if is_plain:
            later = followed(medium, step_b, step_q, T)
            own = Potentials(step_b / T, step_q / T)
            felt = Potentials(
                own.mu_b + (later.shift_b - medium.shift_b) / T, own.mu_q + (later.shift_q - medium.shift_q) / T
            )
            if _is_last(sums, own, felt) and not (held or has_lattice(ensemble, count)):
                nudge(ensemble, 0, 1, own, later.log_free - medium.log_free)
                nudge(ensemble, 1, count, felt, 0.0)
                return Equilibrium(Potentials(mu_b + step_b, mu_q + step_q), later, n_e_root, count, top)
            plain_b, plain_q, before_plain = step_b, step_q, size
    return Equilibrium(Potentials(math.nan, math.nan), medium, n_e_root, 0, Levels(0.0, 0.0, 0.0))

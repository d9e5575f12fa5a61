"""Explosions and coolings: the fit of the mixing length, the comparisons with FLASH and Garching, and their speed.

    python benchmarks/explosion.py calibrate FOLDER   (five minutes; with --resolution fine, an hour)
    python benchmarks/explosion.py stars FOLDER       (a quarter of an hour; with --resolution fine, two hours)
    python benchmarks/explosion.py burning FOLDER     (ten minutes)
    python benchmarks/explosion.py cooling FOLDER     (a quarter of an hour)
    python benchmarks/explosion.py speed FOLDER       (ten minutes, on an idle machine)

They keep their runs in FOLDER, and go on from what they find there. They read their stars, and FLASH's results, from
the folder that NUCLEOS_REFERENCE_DATA names.
"""

import argparse
import math
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from collapse import after_bounce, reference
from collapse import table_of as g15_table
from scipy.optimize import brentq
from speed import command, processor

import nucleos
from nucleos.cli.common import print_rows
from nucleos.collapse.calibration import CALIBRATED_AT, default_mixing_length
from nucleos.collapse.run import EXPLODED_AT, CollapseRun
from nucleos.collapse.settings import Resolution
from nucleos.collapse.simulation import has_reached
from nucleos.collapse.tabulation import table_for_collapse
from nucleos.collapse.units import BETHE
from nucleos.constants import ATOMIC_MASS_UNIT, GRAVITY, NEUTRON_MASS, SOLAR_MASS
from nucleos.neutrinos.choices import SPECIES

# The shock's ln(radius) at the time of the fit: how near it must come, which is 0.01 s; and its usual slope.
NEAR, SLOPE, LONGEST_STEP = 0.1, 20.0, 0.1
# Couch, Warren & O'Connor 2020: the times of bounce, of 500 km and of the run's end; the energy; the remnant.
FLASH = {
    "s9.0": (0.168, 0.252, 0.951, 0.127, math.nan),
    "s15.0": (0.202, math.nan, 1.0, 0.0, math.nan),
    "s20.0": (0.295, 0.394, 1.648, 0.91, math.nan),
    "s25.0": (0.311, 0.39, 1.63, 1.25, 1.949),
}
# Mirizzi et al. 2016, for s27.0 with 1.79 solar masses of baryons.
AGES = (1, 3, 5, 8)
GARCHING = {
    "SFHo": ((66, 34, 23, 9.5), (14.2, 13.6, 12.8, 10.4), 7.9, 349),
    "LS220": ((67, 35, 17, 5.2), (14.7, 13.9, 11.9, 8.7), 5.9, 332),
}
GARCHING_MASS, CUT_AT = 1.79, 0.7  # without turbulence, the star has that mass by so many s after bounce


@cache
def table_of(model: str) -> nucleos.Table:
    return table_for_collapse(nucleos.EOS(model), colder=True)


def star_file(star: str) -> Path:
    return reference(f"supernova/progenitors/{star}_{'WHW02' if star == 's27.0' else 'S16'}.kepler")


def exploded(folder: Path, model: str, star: str, until: float, **options: Any) -> CollapseRun:
    path = folder / f"{'-'.join([model, star, *map(str, options.values())])}.h5"
    if path.exists():
        run = nucleos.load_collapse(path)
        if has_reached(run.history["time"][-1] - (run.t_bounce or math.nan), until):
            return run
    options = {"turbulence": True} | options
    return nucleos.simulate_collapse(table_of(model), star_file(star), until=until, output=path, **options)


def calibrate(folder: Path, options: dict[str, Any]) -> None:
    """The secant method, from the present default. A shock that has stalled tells only on which side the root lies."""
    length, trials = default_mixing_length(Resolution.named(options["resolution"]), options["rates"]), {}
    while length not in trials:
        run = exploded(folder, "SFHo", "s20.0", CALIBRATED_AT, **options, mixing_length=length)
        trials[length] = miss = math.log((shock := after_bounce(run, "shock_radius", CALIBRATED_AT)) / EXPLODED_AT)
        print(*options.values(), f"{length}: the shock is at {shock:.0f} km", flush=True)
        if abs(miss) < NEAR:
            break
        low, high = (min((x for x in trials if s * trials[x] > 0), key=lambda x: s * x, default=0) for s in (-1, 1))
        if low and high:
            length = round(float(np.interp(0, [trials[low], trials[high]], [low, high])), 3)
        else:
            length = round(length - float(np.clip(miss / SLOPE * (1 + abs(miss)), -LONGEST_STEP, LONGEST_STEP)), 3)


def stars(folder: Path, options: dict[str, Any]) -> None:
    """Each pair is ours and FLASH's. The differences are the largest of the shock to 0.3 s, and at 0.1 to 0.4 s."""
    keys = ("baryon_error", "lepton_error", "energy_error", "energy_from_turbulence", "envelope_binding")
    rows = [("", "bounce (s)", "500 km (s)", "energy (B)", "remnant", *keys)]
    names = ["shock_radius", *(f"{kind}_{name}" for kind in ("luminosity", "mean_energy") for name in SPECIES)]
    differences = [("", *names)]
    for star, (bounce, passing, end, energy, remnant) in FLASH.items():
        values = (run := exploded(folder, "SFHo", star, end, **options)).summary()
        ours = run.t_bounce, (run.t_explosion or math.nan) - run.t_bounce, values["explosion_energy"]
        pairs = zip((*ours, values["remnant_baryon_mass"] or math.nan), (bounce, passing, energy, remnant), strict=True)
        rows.append((star, *(f"{x:.3f}, {y:.3f}" for x, y in pairs), *(f"{values[key]:.2g}" for key in keys)))
        time, shock, _, *neutrinos = np.loadtxt(reference(f"supernova/stir/{star}_a1.25.txt")).T
        largest = []
        for name, theirs in zip(names, (shock, *neutrinos), strict=False):
            ages = np.arange(0.02, 0.31, 0.02) if name == "shock_radius" else np.arange(0.1, 0.41, 0.05)
            changes = [after_bounce(run, name, age) / np.interp(age, time, theirs) - 1 for age in ages]
            largest.append(f"{max(changes, key=abs):+.0%} at {ages[np.argmax(np.abs(changes))]:.2f}")
        differences.append((star, *largest))
    print_rows(rows)
    print_rows(differences)
    wave = nucleos.signal(exploded(folder, "SFHo", "s20.0", FLASH["s20.0"][2], **options)).summary()
    print(
        "s20.0's gravitational waves at 0.6 and 1 s (FLASH: 1190, 1510 Hz):",
        *(round(wave["gw_frequency"][t]) for t in ("0.6", "1")),
    )


def burning(folder: Path, options: dict[str, Any]) -> None:
    """Each pair is without burning and with it."""
    keys = ("t_bounce", "t_explosion", "explosion_energy", "remnant_baryon_mass", "nickel_mass", "energy_error")
    rows = [("", *keys)]
    for star in ("s9.0", "s20.0"):
        pair = [exploded(folder, "SFHo", star, FLASH[star][2], **options, **more) for more in ({}, {"burning": True})]
        rows.append((star, *(", ".join(f"{run.summary()[key] or 0:.4g}" for run in pair) for key in keys)))
    print_rows(rows)
    for model in ("LS1991", "LS180"):  # the table of 2005, and the right one
        table, star = g15_table(model), reference("progenitors/s15s7b2.short")
        for burns in (False, True):
            values = nucleos.simulate_collapse(table, star, until=0.15, burning=burns, **options).summary()
            shock = f"shock to {values['shock_radius_max']:.0f} km"
            print(f"G15 on {model}, burning={burns}: bounce at {values['t_bounce']:.3f} s, {shock}")


def total_luminosity(run: CollapseRun, ages: Any) -> np.ndarray:
    wave = nucleos.signal(run)
    return np.interp(ages, wave.time, wave.total_luminosity)


def cooling(folder: Path, options: dict[str, Any]) -> None:
    """s27.0 as it explodes here, and cut by hand at Garching's mass."""
    for model, (luminosities, energies, fading, radiated) in GARCHING.items():
        rows = [(model, "baryons", *(f"{x} at {t} s" for x in "LE" for t in AGES), "10 B/s", "radiated")]
        rows.append(("Garching", *map(str, (GARCHING_MASS, *luminosities, *energies, fading, radiated))))
        table, stars = table_of(model), nucleos.neutron_stars(nucleos.EOS(model))
        early = exploded(folder, model, "s27.0", CUT_AT, **options, turbulence=False)
        late = exploded(folder, model, "s27.0", 1.0, **options)
        runs = {"by hand": nucleos.cool(early, table=table, mass=GARCHING_MASS)}
        runs["modern rates"] = nucleos.cool(early, table=table, mass=GARCHING_MASS, rates="modern")
        runs["no convection"] = nucleos.cool(early, table=table, mass=GARCHING_MASS, convection=False)
        if late.t_explosion:
            runs["exploded"] = nucleos.cool(late, table=table)
        for name, run in runs.items():
            values, wave = run.summary(), nucleos.signal(run)
            spectrum = np.interp(AGES, wave.time, wave.mean_energy["anti_nu_e"])
            figures = *total_luminosity(run, AGES), *spectrum, wave.time[wave.total_luminosity > 10][-1]
            rows.append(
                (name, *(f"{x:.4g}" for x in (values["remnant_baryon_mass"], *figures, values["energy_radiated"])))
            )
            print(f"{model}, {name}:", books(run, stars))
        print_rows(rows)
        usual = runs["by hand"]
        halved = {"shells": 2 * usual.settings["cooling_shells"], "change": usual.settings["cooling_change"] / 2}
        finer = nucleos.cool(early, table=table, mass=GARCHING_MASS, **halved)
        for floor in (10, 1, 0.1):
            wave = nucleos.signal(usual)
            ages = np.arange(CUT_AT + 0.01, wave.time[wave.total_luminosity > floor][-1], 0.01)
            moved = abs(total_luminosity(finer, ages) / total_luminosity(usual, ages) - 1).max()
            print(f"Halving steps and shells moves L by {moved:.1%} while over {floor} B/s, to {ages[-1]:.1f} s")


def books(run: CollapseRun, stars: Any) -> str:
    """The radiated energy is the integral of the luminosity, and not the run's own sum."""
    wave, values, masses = nucleos.signal(run), run.summary(), run.history["remnant_mass"]
    cooling = wave.time > run.t_cooling - run.t_bounce
    radiated = np.trapezoid(wave.total_luminosity[cooling], wave.time[cooling])
    lost = (np.nanmax(masses) - masses[-1]) * SOLAR_MASS / GRAVITY * BETHE
    baryons = values["remnant_baryon_mass"] * NEUTRON_MASS / ATOMIC_MASS_UNIT  # as the stars count them
    cold = brentq(lambda mass: stars.at_mass(mass).baryon_mass - baryons, 1.0, stars.m_max)
    return (
        f"the loss of mass is {lost / radiated - 1:+.2%} from what was radiated, the end {masses[-1] / cold - 1:+.3%} "
        f"from the cold star; a jump of {values['mass_jump']:.1e}; leptons to {values['lepton_error']:.0e}"
    )


def speed(folder: Path, options: dict[str, Any]) -> None:
    """Of the whole commands, on a table that is already built. s20.0 explodes within that second."""
    print(processor())
    if not (table := folder / "SFHo.h5").exists():
        command("table", "SFHo", "-o", table)
    path, seconds = folder / "speed.h5", {}
    words = ("collapse", table, "--progenitor", star_file("s20.0"), "--resolution", options["resolution"], "-o", path)
    for flags in ((), ("--turbulence", "--burning"), ("--turbulence",)):
        command(*words, *flags, "--force", "--until", 0.001)  # to compile
        cost = command(*words, *flags, "--force", "--until", 1.0)
        seconds[flags] = cost.cpu / nucleos.load_collapse(path).history["time"][-1]
        ratio = seconds[flags] / seconds[()]
        print(
            *flags or ["plain"],
            f"{seconds[flags]:.0f} s of CPU a second, {ratio:.2f} of plain; {cost.megabytes:.0f} MB",
        )
    command("cool", path, "--until", 1.01)
    cost = command("cool", path, "--force", "--until", 21)
    print(f"20 s of cooling: {cost.cpu:.0f} s of CPU, {cost.cpu / seconds[()]:.2f} of plain; {cost.megabytes:.0f} MB")


def main() -> None:
    parts = {part.__name__: part for part in (calibrate, stars, burning, cooling, speed)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("explosions"))
    parser.add_argument("--resolution", default="quick")
    parser.add_argument("--rates", default="standard")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    parts[options.part](options.folder, {"resolution": options.resolution, "rates": options.rates})


if __name__ == "__main__":
    main()

"""nucleos plot"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nucleos.cli.common import ForceOption, ModelArgument, SourceArgument
from nucleos.cli.options.columns import ColumnOptions
from nucleos.cli.options.data import DataOption
from nucleos.cli.options.eos import EOSOptions
from nucleos.cli.options.groups import with_groups
from nucleos.cli.options.rotation import RotationOptions, Spin
from nucleos.cli.options.slices import SliceOptions
from nucleos.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from nucleos.plots.cuts import Span

Ends = tuple[float, float] | None

plot = typer.Typer(rich_markup_mode=None)

PASTA_DENSITIES = (0.01, 0.13)  # fm^-3; from well before the first rods to past the last bubbles
_INCHES = (7.0, 4.6)


def _ends(flag: str, meaning: str) -> object:
    return typer.Option(flag, metavar="MIN MAX", help=f"The ends of {meaning}.")


Sources = Annotated[list[str], typer.Argument(metavar="MODEL|FILE...", help="Presets, forces' files or tables.")]
Muons = Annotated[bool, typer.Option("--muons", help="Add muons to the matter.")]
Output = Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The picture: .png, .pdf or .svg.")]
FixedT = Annotated[float | None, typer.Option("--t", "--T", help="Draw the n-Ye plane at this temperature in MeV.")]
FixedYe = Annotated[float | None, typer.Option("--ye", help="Draw the n-T plane at this electron fraction.")]
NRange = Annotated[Ends, _ends("--n-range", "the density axis in fm^-3")]
TRange = Annotated[Ends, _ends("--t-range", "the temperature axis in MeV")]
YeRange = Annotated[Ends, _ends("--ye-range", "the Ye axis")]


@plot.callback(invoke_without_command=True)
def _root(context: typer.Context) -> None:
    """Draw an equation of state, its neutron stars, or a collapse."""
    if context.invoked_subcommand is None:
        print(context.get_help())


@contextmanager
def _picture(output: Path, force: bool) -> Iterator["Axes"]:
    """Axes that need no display. The destination is checked before the work, and written after it."""
    from matplotlib.figure import Figure

    from nucleos.plots.style import check_destination, save

    check_destination(output, force)
    figure = Figure(_INCHES, layout="constrained")
    yield figure.subplots()
    save(figure, output, force)
    print(f"wrote {output}", file=sys.stderr)


def _plane(n_range: Ends, t: float | None, t_range: Ends, ye: float | None, ye_range: Ends) -> dict[str, "Span | None"]:
    """The keywords n, T and ye of a map."""
    for key, fixed, ends in (("t", t, t_range), ("ye", ye, ye_range)):
        if fixed is not None and ends:
            raise InputError(f"--{key} fixes what --{key}-range makes an axis; give one of the two")
    return {"n": n_range or None, "T": t_range or t, "ye": ye_range or ye}


@plot.command("map")
@with_groups
def map_(
    source: SourceArgument,
    quantity: Annotated[str, typer.Argument(metavar="QUANTITY", help="As `nucleos point` names it: entropy, cs2, ...")],
    ye: FixedYe = None,
    t: FixedT = None,
    n_range: NRange = None,
    t_range: TRange = None,
    ye_range: YeRange = None,
    log: Annotated[bool | None, typer.Option("--log/--linear", help="The kind of the colour scale.")] = None,
    limits: Annotated[Ends, _ends("--limits", "the colour scale")] = None,
    bare: Annotated[bool, typer.Option("--no-boundaries", help="Leave out the boundaries of the phases.")] = False,
    *,
    eos_options: EOSOptions,
    output: Output = Path("map.png"),
    force: ForceOption = False,
) -> None:
    """Draw any quantity over n and T, or n and Ye.

    Lines mark the boundaries of the phases. Without --ye or --t, Ye is 0.3.
    """
    from nucleos.plots.quantities import quantity_name

    quantity_name(quantity)
    plane = _plane(n_range, t, t_range, ye, ye_range)
    with _picture(output, force) as ax:
        from nucleos.plots.maps import quantity_map

        matter = eos_options.source(source)
        quantity_map(matter, quantity, **plane, log=log, limits=limits, boundaries=not bare, ax=ax)


@plot.command()
@with_groups
def phases(
    source: SourceArgument,
    ye: FixedYe = None,
    t: FixedT = None,
    n_range: NRange = None,
    t_range: TRange = None,
    ye_range: YeRange = None,
    *,
    eos_options: EOSOptions,
    output: Output = Path("phases.png"),
    force: ForceOption = False,
) -> None:
    """Draw the phase diagram.

    Without --ye or --t, Ye is 0.3.
    """
    _draw_phases(source, eos_options, _plane(n_range, t, t_range, ye, ye_range), output, force)


@plot.command()
@with_groups
def pasta(
    source: SourceArgument,
    ye: FixedYe = None,
    t: FixedT = None,
    n_range: NRange = PASTA_DENSITIES,
    t_range: TRange = None,
    ye_range: YeRange = None,
    *,
    eos_options: EOSOptions,
    output: Output = Path("pasta.png"),
    force: ForceOption = False,
) -> None:
    """Draw the shapes of nuclei just below saturation.

    Without --ye or --t, T is 2 MeV.
    """
    plane = _plane(n_range, t, t_range, ye, ye_range)
    if ye is None and plane["T"] is None:
        plane["T"] = 2.0
    _draw_phases(source, eos_options, plane, output, force)


def _draw_phases(
    source: str, eos_options: EOSOptions, plane: dict[str, "Span | None"], output: Path, force: bool
) -> None:
    with _picture(output, force) as ax:
        from nucleos.plots.maps import phase_map

        phase_map(eos_options.source(source), **plane, ax=ax)


@plot.command()
@with_groups
def composition(
    source: SourceArgument,
    t: Annotated[float, typer.Option("--t", "--T", help="Temperature in MeV.")] = 2.0,
    ye: Annotated[float, typer.Option("--ye", help="Electron fraction.")] = 0.3,
    n_range: NRange = None,
    *,
    eos_options: EOSOptions,
    output: Output = Path("composition.png"),
    force: ForceOption = False,
) -> None:
    """Draw the mass fractions against density."""
    with _picture(output, force) as ax:
        from nucleos.plots import curves

        curves.composition(eos_options.source(source), T=t, ye=ye, n=n_range, ax=ax)


@plot.command()
@with_groups
def surface(
    model: ModelArgument,
    profile: Annotated[
        str | None, typer.Option(metavar="NAME", help="Fit the formula anew, with woods-saxon or free profiles.")
    ] = None,
    *,
    eos_options: EOSOptions,
    output: Output = Path("surface.png"),
    force: ForceOption = False,
) -> None:
    """Draw isotherms of the nuclear surface tension."""
    with _picture(output, force) as ax:
        from nucleos.plots.curves import surface_tension

        surface_tension(eos_options.source(model), profile=profile or eos_options.surface, ax=ax)


@plot.command("mass-radius")
@with_groups
def mass_radius(
    sources: Sources,
    muons: Muons = False,
    spin: Spin = None,
    data: DataOption = None,
    *,
    column_options: ColumnOptions,
    eos_options: EOSOptions,
    output: Output = Path("mass-radius.png"),
    force: ForceOption = False,
) -> None:
    """Draw cold neutron stars, with the observed ones unless --data is none; with a spin, rotating ones too."""
    with _picture(output, force) as ax:
        from nucleos.plots import stars

        stars.mass_radius(
            column_options.sources(*map(eos_options.source, sources)), muons=muons, spin=spin, data=data, ax=ax
        )


@plot.command("tidal")
@with_groups
def tidal(
    sources: Sources,
    muons: Muons = False,
    data: DataOption = None,
    *,
    column_options: ColumnOptions,
    eos_options: EOSOptions,
    output: Output = Path("tidal.png"),
    force: ForceOption = False,
) -> None:
    """Draw the tidal deformability of cold stars against their mass."""
    with _picture(output, force) as ax:
        from nucleos.plots import stars

        stars.tidal_deformability(
            column_options.sources(*map(eos_options.source, sources)), muons=muons, data=data, ax=ax
        )


@plot.command("shape")
@with_groups
def shape(
    source: SourceArgument,
    mass: Annotated[float | None, typer.Option(metavar="M", help="In solar masses.  [default: 1.4]")] = None,
    central_density: Annotated[float | None, typer.Option(metavar="N", help="In its place, in fm^-3.")] = None,
    *,
    rotation: RotationOptions,
    slice_options: SliceOptions,
    column_options: ColumnOptions,
    eos_options: EOSOptions,
    output: Output = Path("shape.png"),
    force: ForceOption = False,
) -> None:
    """Draw a section through a rotating star."""
    with _picture(output, force) as ax:
        from nucleos.jobs.rotation import rotating_star
        from nucleos.plots.rotation import star_shape
        from nucleos.stars.sequence import CANONICAL_MASS

        size: dict[str, Any] = {
            "mass": CANONICAL_MASS if mass is central_density is None else mass,
            "central_density": central_density,
        }
        (matter,) = column_options.sources(eos_options.source(source))
        star_shape(rotating_star(matter, **size, **asdict(rotation), **slice_options.keywords()), ax=ax)

from dataclasses import fields, replace
from io import BytesIO

import matplotlib
import numpy as np
import pytest
from helpers import assert_refused, run
from matplotlib.colors import LogNorm, SymLogNorm
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure

import nucleos
from nucleos import plots
from nucleos.plots import cuts, maps
from nucleos.plots.colour_scale import colour_scale
from nucleos.plots.quantities import PARTICLE_LABELS, QUANTITIES
from nucleos.plots.regions import NOTICEABLE
from nucleos.plots.style import save


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture
def few_pixels(monkeypatch):
    monkeypatch.setattr(maps, "cut", lambda source, window: cuts.cut(source, window, (24, 9)))


@pytest.fixture(scope="module")
def apr_stars(apr):
    return nucleos.neutron_stars(apr)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def without(table, *names):
    return replace(table, fields={name: values for name, values in table.fields.items() if name not in names})


def test_every_number_of_a_state_has_a_label():
    others = {"n", "T", "ye", "phase_code", "constructions"}
    assert QUANTITIES.keys() - {"x_other", *PARTICLE_LABELS} == {field.name for field in fields(nucleos.State)} - others


@pytest.mark.parametrize("quantity", ["pressure", "free_energy", "dmu_dye"])
@pytest.mark.parametrize("plane", [{"ye": 0.2, "T": (1, 30)}, {"T": 3.0, "ye": (0.1, 0.5)}], ids=["n-T", "n-Ye"])
def test_a_models_map_holds_its_states(apr, few_pixels, ax, quantity, plane):
    assert plots.quantity_map(apr, quantity.upper(), n=(1e-7, 0.5), **plane, ax=ax) is ax
    n, rows = np.geomspace(1e-7, 0.5, 24), (np.geomspace(1, 30, 9) if plane["ye"] == 0.2 else np.linspace(0.1, 0.5, 9))
    state = apr.state(n, **{key: rows[:, None] if np.ndim(span) else span for key, span in plane.items()})
    assert ax.collections[0].get_array().data == pytest.approx(getattr(state, quantity), rel=1e-6)
    assert ax.get_xlim() == pytest.approx((1e-7, 0.5)) and ax.get_ylim() == pytest.approx(rows[[0, -1]])
    assert "fm$^{-3}$" in ax.get_xlabel() and "MeV" in ax.figure.axes[1].get_ylabel()


def test_a_tables_map_holds_its_own_nodes(small_table, small_file, ax):
    plots.quantity_map(small_file, "entropy", ye=0.3, ax=ax)
    assert ax.collections[0].get_array().data == pytest.approx(small_table.fields["entropy"][1])
    assert {"nucleons", "heavy nuclei"} <= {text.get_text() for text in ax.texts}


def test_a_boundary_lies_where_nuclei_take_their_share_of_the_protons(apr, small_table, ax):
    plots.quantity_map(small_table, "gamma", ye=0.3, ax=ax)
    outline = next(item for item in ax.collections if isinstance(item, ContourSet))  # of the free nucleons
    n, T = outline.get_paths()[0].vertices.T
    state = apr.state(n[n < 1e-4], T[n < 1e-4], 0.3)
    assert state.n.size > 10
    assert 1 - state.x_p / 0.3 == pytest.approx(NOTICEABLE, rel=0.03)


def test_absent_nuclei_have_no_mass_number(small_table, ax):
    plots.quantity_map(small_table, "a_heavy", ax=ax)
    absent = ax.collections[0].get_array().mask
    assert np.array_equal(absent, small_table.fields["x_heavy"][1] <= maps.TRACE) and absent.any()


def test_the_phase_map_has_the_phases_of_the_table(small_table, ax):
    plots.phase_map(small_table, ye=0.3, ax=ax)
    drawn = np.array(legend(ax))[ax.collections[0].get_array().data]
    phase = small_table.state(small_table.n, small_table.T[:, None], 0.3).phase
    for name in ("rods", "slabs", "tubes", "bubbles", "pion_condensate"):
        assert np.array_equal(drawn == name.replace("_", " "), phase == name) and (phase == name).any()


def test_a_table_shows_as_much_as_it_holds(small_table, ax):
    no_phases = without(small_table, "phase_code", "constructions", "x_light", "a_light", "z_light")
    assert legend(plots.phase_map(no_phases, ax=ax)) == ["nucleons", "light nuclei", "heavy nuclei"]
    bare = without(no_phases, "x_n", "x_p", "x_alpha", "x_heavy", "a_heavy", "z_heavy")
    assert len(plots.quantity_map(bare, "pressure", ax=Figure().subplots()).collections) == 1
    for draw in (plots.phase_map, plots.composition, lambda table: plots.quantity_map(table, "x_heavy")):
        with pytest.raises(nucleos.InputError, match="does not hold"):
            draw(bare)


def test_a_table_of_sroeos(reference, ax):
    plots.phase_map(reference / "sroeos/nrapr-merged.h5", ye=0.25, ax=ax)
    assert legend(ax) == ["nucleons", "light nuclei", "heavy nuclei"]


def test_no_value_is_hidden_by_the_colour_scale():
    signed = colour_scale(np.array([-8.0, 0.0, 1e9]), logarithmic=True)
    assert isinstance(signed.norm, SymLogNorm) and (signed.norm.vmin, signed.extend) == (-8, "neither")
    traces = colour_scale(np.array([0.0, 1e-200, 1.0, np.nan]), logarithmic=True)
    assert isinstance(traces.norm, LogNorm) and traces.extend == "min"
    assert colour_scale(np.array([0.5, 3.0]), logarithmic=False, limits=(1, 2)).extend == "both"


def test_the_composition_adds_up(apr, ax):
    plots.composition(apr, T=2.0, ye=0.3, ax=ax)
    assert sum(line.get_ydata() for line in ax.lines) == pytest.approx(1)
    heavy = ax.lines[legend(ax).index("heavy nuclei")]
    assert heavy.get_ydata()[::50] == pytest.approx(apr.state(heavy.get_xdata()[::50], 2.0, 0.3).x_heavy, abs=1e-8)


def test_the_surface_tension_of_a_refined_eos_is_its_own(ax):
    eos = nucleos.EOS("APR", refined=True, nse=False)
    formula = plots.surface_tension(eos, ax=ax).lines[0]
    assert formula.get_ydata()[-1] == pytest.approx(eos.recipe()["refined_drop"]["sigma_s"], rel=1e-4)


def test_the_surface_tension_shows_the_formula_and_the_force(ax):
    formula, computed = plots.surface_tension("SkAPR", ax=ax).lines[:2]
    assert formula.get_ydata()[-1] == pytest.approx(1.31)  # as the paper prints it
    assert computed.get_ydata()[0] == pytest.approx(1.115, rel=0.005)  # by the paper's recipe
    assert "computed from the force" not in legend(plots.surface_tension("LS220", ax=Figure().subplots()))


def test_the_mass_radius_curve_marks_its_acausal_end(apr_stars, ax):
    curve, heaviest, acausal = plots.mass_radius(apr_stars, ax=ax).lines
    assert np.array_equal(curve.get_ydata(), apr_stars.mass)
    assert heaviest.get_xydata()[0] == pytest.approx((10.02, 2.195), rel=1e-3)
    assert np.array_equal(np.isfinite(acausal.get_xdata()), apr_stars.central_cs2 > 1)
    assert "J0740" in [text.get_text() for text in ax.texts]


def test_names_stay_text_and_matplotlib_stays_as_it_was(small_table, apr_stars):
    before, name = matplotlib.rcParams.copy(), r"_my $\nonsense{ table$"
    figure = Figure()
    left, right = figure.subplots(1, 2)
    plots.composition(replace(small_table, name=name), ax=left)
    plots.mass_radius([replace(apr_stars, name=name)], ax=right)
    figure.savefig(BytesIO(), dpi=20)  # mathematics would fail to parse here
    assert legend(right)[0].startswith("_my") and dict.__eq__(matplotlib.rcParams, before)


@pytest.mark.parametrize(
    ("keywords", "reason"),
    [
        ({"quantity": "entrpy"}, "did you mean entropy"),
        ({"quantity": "phase"}, "phase_map"),
        ({"T": 1.0, "ye": 0.3}, "exactly one"),
        ({"ye": (0.1, 0.5)}, "exactly one"),
        ({"ye": 0.6}, "from 0.1 to 0.5"),
        ({"ye": np.nan}, "finite"),
        ({"ye": "low"}, "finite"),
        ({"n": 0.1}, "two ends"),
        ({"n": (1, 1e-3)}, "does not rise"),
        ({"n": (0.101, 0.102)}, "fewer than two"),
        ({"limits": (2, 1)}, "lower first"),
        ({"limits": 3}, "two finite"),
    ],
)
def test_a_bad_map_is_refused(small_table, ax, keywords, reason):
    with pytest.raises(nucleos.InputError, match=reason):
        plots.quantity_map(small_table, **{"quantity": "entropy"} | keywords, ax=ax)
    assert not ax.collections


def test_a_source_that_cannot_give_the_figure_is_refused(small_file):
    line = nucleos.Barotrope(*np.ones((6, 3)), name="cold")
    for draw, source, reason in (
        (plots.phase_map, line, "one dimension"),
        (plots.surface_tension, small_file, "give the model"),
        (plots.mass_radius, [], "at least one"),
        (plots.mass_radius, ["APR", "NRAPRR"], "did you mean NRAPR"),
        (plots.composition, None, "a model is"),
    ):
        with pytest.raises(nucleos.InputError, match=reason):
            draw(source)


def test_a_picture_appears_whole_or_not_at_all(tmp_path, ax):
    save(ax.figure, path := tmp_path / "figure.PDF")
    written = path.read_bytes()
    ax.set_title(r"$\nonsense$")
    with pytest.raises(nucleos.InputError, match="--force"):
        save(ax.figure, path)
    with pytest.raises(ValueError, match="nonsense"):
        save(ax.figure, path, overwrite=True)
    assert written.startswith(b"%PDF") and path.read_bytes() == written and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("words", "title"),
    [
        ("map {table} cs2 --t 5 --ye-range 0.1 0.5 --n-range 1e-3 1 --linear --limits 0 1", "squared sound speed"),
        ("phases {table} --ye 0.1 --t-range 1 20", "pion condensate"),
        ("pasta {table}", "$T$ = 2 MeV"),
        ("composition NRAPR --t 1 --ye 0.4 --sna-only", "NRAPR, $T$ = 1 MeV, $Y_e$ = 0.4"),
        ("surface APR", "computed from the force"),
        ("mass-radius SLy4", "SLy4, up to 2.05"),
    ],
)
def test_each_command(small_file, tmp_path, words, title):
    from nucleos.cli import app

    output = tmp_path / "figure.svg"
    app(["plot", *(word.format(table=small_file) for word in words.split()), "-o", str(output)], standalone_mode=False)
    assert title in output.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("map APR entrpy", "entropy"),
        ("map APR entropy --t 1 --t-range 1 2", "one of the two"),
        ("phases APR -o phases.jpeg", ".png"),
    ],
)
def test_a_bad_command_leaves_nothing(tmp_path, words, reason):
    assert_refused(run("plot", *words.split(), cwd=tmp_path), reason)
    assert not list(tmp_path.iterdir())

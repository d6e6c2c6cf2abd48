import numpy as np
import pytest
from matplotlib.figure import Figure

import pep
import worstcase
from pep import methods


def test_the_curve_is_the_function_and_the_dots_are_the_iterates():
    run = worstcase.replay(pep.solve(methods.gradient(4, "1.5")))
    (ax,) = worstcase.plot(run).axes
    x, y = ax.lines[0].get_data()
    inside = (x >= 1 / 13) & (x <= 1)
    assert y[inside] == pytest.approx(x[inside] / 13 - 1 / 338)  # Huber's function
    dots = np.array(ax.collections[1].get_offsets())
    assert dots[:, 0] == pytest.approx(1 - 1.5 * np.arange(5) / 13)
    assert dots[-1, 1] == pytest.approx(1 / 26)


def test_contours_on_the_callers_axes():
    run, figure = worstcase.replay(pep.solve(methods.heavy_ball(5))), Figure()
    ax = figure.subfigures(1, 2)[0].add_subplot()
    assert worstcase.plot(run, ax=ax) is figure
    assert np.array(ax.collections[2].get_offsets()) == pytest.approx(run.iterates)
    with pytest.raises(ValueError, match="use 'contours'"):
        worstcase.plot(run, kind="curve")


def test_convergence_beyond_two_dimensions():
    result = pep.solve(methods.heavy_ball(7), mu="0.1", L=2, criterion="min-grad")
    run = worstcase.replay(result)
    assert run.dimension > 2
    criterion, distance, value, bound = worstcase.plot(run).axes[0].lines
    assert criterion.get_ydata().min() == pytest.approx(result.value, rel=1e-6)
    assert (criterion.get_ydata() <= value.get_ydata() * (1 + 1e-9)).all()
    assert (value.get_ydata() <= distance.get_ydata() * (1 + 1e-9)).all()
    assert bound.get_ydata()[0] == result.value


def test_a_users_name_stays_text():
    def method(f, x):
        return x - f.gradient(x)

    method.__name__ = r"<b>$\oops$"
    result = pep.solve(method)
    assert worstcase.plot(result.certify())._repr_png_().startswith(b"\x89PNG")
    assert r"$\oops$" in worstcase.plot(result).axes[0].get_title("left")
    assert "&lt;b&gt;" in result._repr_html_()
    assert "0.1666667 = L R²/6.0" in result._repr_html_()


def test_the_heat_map_shows_the_papers_proof():
    result = pep.solve(methods.gradient(1, "3/2"))
    ax = worstcase.plot_multipliers(result.certify()).axes[0]
    assert ax.images[0].get_array().filled(0).tolist() == [[0, 0.5, 0], [0, 0, 0], [0.5, 0.5, 0]]
    assert [label.get_text() for label in ax.get_xticklabels()] == ["0", "1", "*"]
    with pytest.raises(ValueError, match="unknown multiplier"):
        worstcase.plot_multipliers(result, "initial")

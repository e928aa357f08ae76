import pickle
import re
import sys

import numpy as np
import pytest
from matplotlib import pyplot as plt
from support.scenarios import campus

import campustest as ct


@pytest.fixture(scope="module")
def result():
    return ct.simulate(campus())


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_prints_its_metrics(result):
    assert re.search(r"total_infections +471.6", repr(result))
    assert "262,009" in result._repr_html_()


def test_html_escapes_text(result):
    own = ct.Result(scenario=campus(), engine="<script>", series=result.series)
    assert "<script>" not in own._repr_html_()


def test_tables_hold_every_series(result):
    frame, dataset = result.to_pandas(), result.to_xarray()
    for name, values in result.series.items():
        assert getattr(result, name) is values
        assert frame[name].tolist() == dataset[name].values.tolist() == values.tolist()
    assert frame.loc[30, "isolated"] == dataset.isolated.sel(time=30) == result.isolated[30]
    assert dataset.total_infections == result.total_infections
    frame.loc[30, "isolated"] = 0
    assert result.isolated[30] > 0


def test_results_are_read_only_and_pickle(result):
    with pytest.raises(ValueError, match="read-only"):
        result.isolated[0] = 1
    assert pickle.loads(pickle.dumps(result)).metrics == result.metrics


@pytest.mark.parametrize(
    ("change", "message"),
    [({"tests": [1, 2]}, "81 entries"), ({"tests": np.full(81, np.nan)}, "finite")],
)
def test_unsound_series_are_refused(result, change, message):
    with pytest.raises(ct.InputError, match=message):
        ct.Result(scenario=campus(), engine=None, series=result.series | change)


def test_plots_take_and_return_axes(result):
    ax = plt.subplots()[1]
    assert result.plot("isolated", ax=ax) is ax
    assert ax.lines[0].get_ydata().tolist() == result.isolated.tolist()
    ct.plotting.series(result, "cumulative_infections", label="$1 or $_{", ax=ax)
    ax.figure.canvas.draw()
    assert ax.get_ylim()[1] > result.total_infections
    assert len(result.plot().lines) == 3
    with pytest.raises(ct.InputError, match="did you mean 'isolated'"):
        result.plot("isolatd")


def test_area_under_the_transmission_curve_is_effective_r():
    age, rate = ct.plotting.transmission(campus()).lines[0].get_data()
    assert np.trapezoid(rate, age) == pytest.approx(ct.effective_r(campus()), rel=1e-4)


@pytest.mark.parametrize(
    ("module", "method", "extra"),
    [
        ("pandas", "to_pandas", "tables"),
        ("xarray", "to_xarray", "tables"),
        ("matplotlib", "plot", "plot"),
    ],
)
def test_missing_extra_gives_the_install_command(monkeypatch, result, module, method, extra):
    monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=rf'pip install "\.\[{extra}\]"'):
        getattr(result, method)()

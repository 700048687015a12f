"""The project's tools, on the contracts, models and quotes that a student may choose."""

import ast
import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from helpers import Call, Heston, KnockOut, Merton, Put, Quotes, calibrate, price
from tools import notebooks

STARTER = notebooks.ROOT / "notebooks/problems/project.ipynb"


def definitions(path):
    """A notebook's imports, classes and plain functions."""
    cells = [cell.source for cell in notebooks.read(path).cells if cell.cell_type == "code"]
    return [
        node
        for node in ast.parse("\n".join(cells)).body
        if isinstance(node, ast.Import | ast.ImportFrom | ast.ClassDef)
        or (isinstance(node, ast.FunctionDef) and not node.decorator_list)
    ]


@pytest.fixture(scope="module")
def tools():
    variables = {"__name__": __name__}
    exec(compile(ast.Module(definitions(STARTER), []), STARTER.name, "exec"), variables)
    return SimpleNamespace(**variables)


every_kind = pytest.mark.parametrize(
    "contract",
    [
        KnockOut(Call(100), 12, lower=90),
        KnockOut(Call(90), 4, upper=115),
        KnockOut(Put(105), 24, lower=80),
        KnockOut(Put(100), 1, upper=95),
        KnockOut(Call(95), 6, lower=85, upper=125),
    ],
    ids=str,
)


def test_the_specimen_uses_the_starters_tools():
    starter, specimen = (
        {ast.unparse(node) for node in definitions(path) if hasattr(node, "name")}
        for path in (STARTER, notebooks.solutions_of(STARTER))
    )
    assert starter and starter <= specimen


def test_leaving_out_the_stale_quote_removes_the_arbitrage(tools):
    raw, clean = (tools.one_smile(tools.dax_quotes(), 256, out)[0] for out in ([], [100.7]))
    assert np.setdiff1d(raw.strike, clean.strike) == pytest.approx([100.7], abs=0.05)
    assert tools.butterflies(raw).min() < 0 < tools.butterflies(clean).min()


@every_kind
def test_three_methods_agree_under_the_own_model(tools, contract):
    model = tools.VarianceGamma(rate=0.04, dividend=0.02, sigma=0.25, nu=0.2, skew=-0.25)
    exact = tools.value(model, contract, 1)
    simulated, error = tools.by_simulation(model, contract, 1)
    assert tools.by_fft(model, contract, 1) == pytest.approx(exact, abs=2e-3)
    assert abs(simulated - exact) < 3.5 * error


@every_kind
def test_the_grid_prices_and_deltas_of_a_constant_variance(tools, contract):
    rates, spots = {"rate": 0.04, "dividend": 0.02}, np.array([91, 100, 114])
    still = Heston(v0=0.0625, theta=0.0625, kappa=1, vol_of_vol=1e-3, rho=0, **rates)
    flat = tools.BlackScholes(sigma=0.25, **rates)
    for tool, tolerance in (tools.value, 0.015), (tools.delta, 0.003):
        expected = tool(flat, contract, 1, spots)
        assert tool(still, contract, 1, spots) == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("kappa, expected", [(2, 14.8), (16, 16.0)])
def test_the_grid_confirms_lesson_18s_simulated_turbos(tools, kappa, expected):
    quotes, T = tools.one_smile(tools.dax_quotes(), 345)
    start = Heston(v0=0.07, kappa=kappa, theta=0.08, vol_of_vol=0.6, rho=-0.6)
    model = calibrate(start, quotes, ["v0", "kappa"]).model
    assert tools.by_adi(model, KnockOut(Call(90), 12, lower=90), T) == pytest.approx(
        expected, abs=0.1
    )


def test_a_fit_to_every_maturity_keeps_its_starts_rate_and_gives_lesson_18s_prices(tools):
    quotes, T = tools.one_smile(tools.dax_quotes(), 345)
    start = Heston(rate=quotes.rate[0], v0=0.2, kappa=15, theta=0.08, vol_of_vol=3, rho=-0.5)
    model = calibrate(start, tools.dax_quotes()).model
    assert model.rate == start.rate
    turbo, puzzle = KnockOut(Call(90), 12, lower=90), KnockOut(Call(100), 12, upper=120)
    found = [tools.by_adi(model, contract, T) for contract in (turbo, puzzle)]
    assert found == pytest.approx([15.8, 1.98], abs=0.02)


def test_the_starters_recipe_reads_a_chain(tools, tmp_path, monkeypatch):
    true = Merton(
        rate=0.04, dividend=0.02, sigma=0.15, jump_intensity=0.5, jump_mean=-0.2, jump_std=0.1
    )
    lines = ["strike,days,type,bid,ask"]
    for days in (90, 270):
        for K in range(4000, 6001, 100):
            for kind, payoff in ("call", Call), ("put", Put):
                mid = price(true, payoff(K), 5000, days / 365)
                lines.append(f"{K},{days},{kind},{0.995 * mid},{1.005 * mid}")
    (tmp_path / "chain.csv").write_text("\n".join(lines))
    monkeypatch.chdir(tmp_path)
    text = "\n".join(cell.source for cell in notebooks.read(STARTER).cells)
    variables = dict(vars(tools))
    exec(re.search(r"```python\n(.*?)```", text, flags=re.S)[1], variables)

    quotes, T = tools.one_smile(variables["market"], 256)
    assert tools.butterflies(quotes).min() > 0
    fit = calibrate(Merton(sigma=0.2, jump_intensity=1, jump_mean=-0.1, jump_std=0.15), quotes)
    contract = KnockOut(Put(100), 8, lower=85)
    expected = price(true, contract, 100, 270 / 365)
    assert tools.value(fit.model, contract, T) == pytest.approx(expected, abs=2e-3)


def test_no_acceptable_fit_on_a_profile_is_dearer_than_the_specimens_advice(tools):
    text = "\n".join(cell.source for cell in notebooks.read(notebooks.solutions_of(STARTER)).cells)
    advised = float(re.search(r"We recommend selling .*? at \*\*([\d.]+)\*\*", text)[1])
    long, T = tools.one_smile(tools.dax_quotes(), 524, without=[100.7])
    short = tools.one_smile(tools.dax_quotes(), 41)[0]
    near = (short.strike > 93) & (short.strike < 108)
    columns = {
        name: np.append(getattr(long, name), getattr(short, name)[near])
        for name in ("strike", "maturity", "vol", "rate")
    }
    both = Quotes(spot=100, **columns)
    start = Heston(rate=long.rate[0], v0=0.127, kappa=2.9, theta=0.066, vol_of_vol=0.9, rho=-0.65)
    for name, held in {"rho": -0.53, "vol_of_vol": 1.24}.items():
        fit = calibrate(replace(start, **{name: held}), both, [name])
        assert fit.rmse < 0.002
        assert 2.7 < tools.by_adi(fit.model, KnockOut(Call(100), 18, upper=125), T) < advised


def test_without_the_three_shortest_maturities_kappa_and_lesson_18s_turbo_fall(tools):
    dax = tools.dax_quotes()
    later = dax.maturity > 100 / 365
    columns = ("spot", "strike", "maturity", "vol", "rate")
    quotes = Quotes(**{name: getattr(dax, name)[later] for name in columns})
    start = Heston(rate=0.0368, v0=0.07, kappa=8, theta=0.08, vol_of_vol=0.6, rho=-0.6)
    model, turbo = calibrate(start, quotes).model, KnockOut(Call(90), 12, lower=90)
    assert round(model.kappa) == 2
    assert tools.by_adi(model, turbo, 345 / 365) == pytest.approx(14.9, abs=0.05)

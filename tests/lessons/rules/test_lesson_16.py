"""The rules and causes that lesson 16 states."""

import re
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares
from scipy.stats import gamma

from helpers import (
    Bates,
    BlackScholes,
    Call,
    Heston,
    Kou,
    Put,
    Quotes,
    calibrate,
    implied_vol,
    price,
    smile,
)
from helpers.market import dax_quotes
from tests.lessons.rules.lesson_functions import functions_of
from tools import notebooks

DAX = dax_quotes(whole_weeks=True)
CALM = np.array([0.01, 1, 0.01, 0.2, 0])
RATES = {5: 0.02, 12: 0.02, 90: 0.03, 300: 0.035}


def heston(x):
    return Heston(**dict(zip(["v0", "kappa", "theta", "vol_of_vol", "rho"], x)))


def only(chosen):
    columns = {name: getattr(DAX, name) for name in ("spot", "strike", "maturity", "vol", "rate")}
    return Quotes(**columns, weight=chosen)


def seeded_models():
    rng = np.random.default_rng(16)
    for _ in range(6):
        yield heston(rng.uniform([0.04, 1, 0.04, 0.2, -0.8], [0.2, 6, 0.2, 1, 0.3]))
        sigma, intensity, up, down = rng.uniform([0.15, 0.2, 8, 6], [0.4, 3, 30, 20])
        yield Kou(sigma=sigma, jump_intensity=intensity, p_up=0.4, eta_up=up, eta_down=down)


@pytest.mark.parametrize("time", [0.04, 0.5])
def test_lewis_aliases_are_the_same_in_every_model_and_the_control_removes_them(time):
    k, step = np.array([-0.25, 0, 0.2]), 0.4
    xi = step * (np.arange(2000) + 0.5)
    matrix = np.exp(k / 2 - 1j * np.outer(xi, k)).T * step / np.pi / (xi**2 + 0.25)
    control = Kou(sigma=0.3, jump_intensity=0, p_up=0, eta_up=2, eta_down=2)

    def error(model):
        calls = 1 - (matrix @ model.characteristic_function(xi - 0.5j, time)).real
        return calls - price(model, Call(np.exp(k)), 1, time)

    for model in seeded_models():
        assert error(model) == pytest.approx((1 + np.exp(k)) * np.exp(-np.pi / step), rel=1e-3)
        assert error(model) == pytest.approx(error(control), abs=1e-9)


def test_models_pass_the_three_arbitrage_checks():
    strikes, times = np.array([0.7, 0.9, 0.95, 1, 1.2, 1.3]), np.array([[0.25], [0.5], [2]])
    for model in seeded_models():
        slopes = np.diff(price(model, Call(strikes), 1, times)) / np.diff(strikes)
        assert np.all((slopes > -1) & (slopes < 0)) and np.all(np.diff(slopes) > 0)
        assert np.all(np.diff(smile(model, strikes, 1, times) ** 2 * times, axis=0) > 0)


def test_only_the_two_week_butterfly_comes_from_rounding_the_days():
    def failures(quotes):
        terms = zip(quotes.vol, quotes.rate, quotes.strike, quotes.maturity)
        flat = Kou(sigma=1, jump_intensity=0, p_up=0, eta_up=2, eta_down=2)
        calls = [price(replace(flat, sigma=s, rate=r), Call(K), 4468.17, T) for s, r, K, T in terms]
        slopes = np.diff(np.reshape(calls, (8, 13))) / np.diff(quotes.strike[:13])
        return set(map(tuple, np.argwhere(np.diff(slopes) < 0)))

    exact = failures(dax_quotes())
    assert len(exact) == 6
    assert failures(DAX) == exact | {(0, 0)}


def test_noisy_wings_stall_the_optimiser_and_accurate_ones_do_not():
    """The two shortest maturities hold the noise, and are quick to price."""
    strikes, times, market = (DAX.strike / DAX.forward)[:26], DAX.maturity[:26], DAX.vol[:26]

    def plain(x):
        return implied_vol(price(heston(x), Call(strikes), 1, times), Call(strikes), 1, times)

    def moves(vols, start):
        bounds = [1e-4, 1e-3, 1e-4, 1e-3, -0.999], [5, 100, 5, 20, 0.999]
        found = least_squares(lambda x: 100 * (vols(x) - market), start, bounds=bounds, max_nfev=6)
        return found.x[0] > 0.02

    # Round-off decides each run, and now and then one escapes.
    assert not all(moves(plain, CALM * (1 + n * 1e-10)) for n in range(12))
    assert moves(lambda x: smile(heston(x), strikes, 1, times), CALM)


def test_one_maturity_leaves_kappa_open_and_fixes_its_ratio_to_nu():
    quotes = only(DAX.maturity == 343 / 365)
    fits = [calibrate(heston([0.1, k, 0.1, 1, -0.5]), quotes, ["kappa"]) for k in (3, 12, 20)]
    assert fits[0].rmse == pytest.approx(fits[1].rmse, rel=0.05)
    ratios = [fit.model.vol_of_vol / fit.model.kappa for fit in fits]
    assert ratios[1] == pytest.approx(ratios[2], rel=0.1)


def test_one_maturity_cannot_tell_v0_from_theta():
    quotes = only(DAX.maturity == 343 / 365)
    low, high = (
        calibrate(heston([v, 3, 0.1, 1, -0.5]), quotes, ["kappa", "v0"]) for v in (0.05, 0.2)
    )
    assert low.rmse == pytest.approx(high.rmse, rel=0.05)
    assert low.model.theta > 3 * high.model.theta


def test_imposing_the_feller_condition_more_than_triples_the_score():
    def errors(x):
        v0, kappa, theta, s, rho = x
        model = heston([v0, kappa, theta, s * np.sqrt(2 * kappa * theta), rho])
        return 100 * (smile(model, DAX.strike, DAX.forward, DAX.maturity) - DAX.vol)

    bounds = [1e-4, 1e-3, 1e-4, 1e-3, -0.999], [5, 100, 5, 1, 0.999]
    found = least_squares(errors, [0.1, 5, 0.1, 0.9, -0.5], bounds=bounds, x_scale="jac", ftol=1e-6)
    assert 3 < 2 * found.cost / 177.2333 < 4
    assert found.x[3] == pytest.approx(1, abs=1e-3)


def test_all_maturities_leave_kappa_between_12_and_20_and_the_variance_near_zero():
    best = calibrate(heston(CALM), DAX)
    for kappa in 12, 20:
        assert calibrate(replace(best.model, kappa=kappa), DAX, ["kappa"]).rmse < 1.04 * best.rmse
    m = best.model
    shape = 2 * m.kappa * m.theta / m.vol_of_vol**2
    assert shape == pytest.approx(0.21, abs=0.005)
    assert gamma.cdf(0.01, shape, scale=m.theta / shape) == pytest.approx(0.5, abs=0.03)


def test_jumps_gain_most_at_the_three_shortest_maturities():
    plain = calibrate(heston(CALM), DAX)
    start = Bates(**vars(plain.model), jump_intensity=0.5, jump_mean=-0.1, jump_std=0.1)
    gain = (plain.vols - DAX.vol) ** 2 - (calibrate(start, DAX).vols - DAX.vol) ** 2
    assert 0.75 < gain[:39].sum() / gain.sum() < 0.8


@pytest.fixture(scope="module")
def chains():
    """Part 3's functions, with other expiries and rates than the lesson's."""
    lesson = functions_of("16", "made_chain", "pairs_of", "forward_of", "lone_points")
    lesson.made_chain.__globals__["RATES"] = RATES
    return lesson


def quotes_of(chain):
    columns = {name: chain[name] for name in ("strike", "is_call", "bid", "ask")}
    rates = [RATES[days] for days in chain["days"]]
    return Quotes.from_chain(spot=5010, maturity=chain["days"] / 365, rate=rates, **columns)


@pytest.mark.parametrize("seed", range(1, 6))
def test_the_median_finds_the_forward_and_the_line_does_not_find_the_rate(chains, seed):
    chain, misses = chains.made_chain(heston([0.02 * seed, 3, 0.06, 0.5, -0.6]), seed), []
    for days, rate in RATES.items():
        true = 5000 * np.exp((rate - 0.013) * days / 365)
        for spot, given in (5010, rate), (4960, rate + 0.01):
            assert chains.forward_of(chain, days, spot, given) == pytest.approx(true, rel=6e-4)
        slope, _ = np.polyfit(*chains.pairs_of(chain, days), 1)
        misses.append(abs(-np.log(-slope) * 365 / days - rate))
    assert max(misses[:2]) > 0.05


def test_two_short_expiries_leave_the_later_ones_open(chains):
    quotes = quotes_of(chains.made_chain(heston([0.06, 3, 0.04, 0.5, -0.5]), 1))
    short = quotes.maturity < 0.1
    fitted = replace(quotes, weight=quotes.weight * short)
    slow, fast = (calibrate(heston([0.1, k, 0.1, 1, 0]), fitted, ["kappa"]).vols for k in (1, 6))
    for vols in slow, fast:
        assert ((quotes.bid_vol <= vols) & (vols <= quotes.ask_vol))[short].mean() > 0.85
    assert abs(slow - fast)[~short].max() > 0.02


def test_even_the_true_kappa_leaves_the_later_expiries_open(chains):
    quotes = quotes_of(chains.made_chain(heston([0.06, 3, 0.04, 0.5, -0.5]), 1))
    short = quotes.maturity < 0.1
    fitted = replace(quotes, weight=quotes.weight * short)
    vols = calibrate(heston([0.1, 3, 0.1, 1, 0]), fitted, ["kappa"]).vols
    assert ((quotes.bid_vol <= vols) & (vols <= quotes.ask_vol))[~short].mean() < 0.6


def test_fresh_quotes_of_a_short_expiry_do_not_fix_the_rate(chains):
    misses = []
    for seed in range(6):
        strikes, gaps = chains.pairs_of(chains.made_chain(heston(CALM * 3), seed), 5)
        fresh = abs(strikes + gaps - 5000) < 15
        misses.append(-np.log(-np.polyfit(strikes[fresh], gaps[fresh], 1)[0]) * 365 / 5 - RATES[5])
    assert np.median(np.abs(misses)) > 0.02


@pytest.mark.parametrize("intensity", [0, 0.5])
def test_stale_quotes_stand_apart_and_the_runs_that_jumps_leave_do_not(chains, intensity):
    diffusion = heston([0.04, 3, 0.04, 0.5, -0.5])
    model = Bates(**vars(diffusion), jump_intensity=intensity, jump_mean=-0.15, jump_std=0.15)
    quotes = quotes_of(chains.made_chain(model, 2))
    stale = np.isin(quotes.strike, [4400, 4700]) & (quotes.maturity > 0.1)
    errors, lone = chains.lone_points(quotes, calibrate(diffusion, quotes).vols)
    assert stale.sum() >= 3 and lone[stale].all()
    assert lone[~stale].sum() <= (2 if intensity else 0)
    if intensity:  # dropping every large error would delete the evidence for jumps
        assert (abs(errors[~stale]) > 1.5).mean() > 0.2


def test_american_quotes_lower_the_forward_and_raise_the_volatility_at_the_money():
    strikes, effects = np.arange(90.0, 111, 2), []
    for rate, T in (0.02, 0.25), (0.05, 0.25), (0.05, 1):
        model = BlackScholes(rate=rate, sigma=0.25)
        puts = price(model, Put(strikes), 100, T, "american", tolerance=1e-3)
        mids = np.array([price(model, Call(strikes), 100, T), puts])
        columns = {"is_call": [[True], [False]], "bid": mids - 0.05, "ask": mids + 0.05}
        quotes = Quotes.from_chain(spot=100, strike=strikes, maturity=T, rate=rate, **columns)
        forward = quotes.forward[0]
        excess = np.interp(forward, quotes.strike, quotes.vol) - 0.25
        effects.append((100 * np.exp(rate * T) - forward, excess))
    assert (np.diff(effects, axis=0, prepend=0) > 0).all()


@pytest.fixture
def snippets(tmp_path, monkeypatch):
    """The lines that the lesson shows as text, to be run in an empty folder."""
    monkeypatch.chdir(tmp_path)
    text = "\n".join(cell.source for cell in notebooks.read(notebooks.select(["16"])[0]).cells)
    return re.findall(r"```python\n(.*?)```", text, flags=re.S)


def market(spot, rate, days):
    """Calls and puts at a volatility of 20%, with no dividend."""
    strikes = np.round(spot, -2) + np.arange(-500, 501, 50)
    model = BlackScholes(rate=rate, sigma=0.2)
    values = (price(model, payoff(strikes), spot, days / 365) for payoff in (Call, Put))
    return [pd.DataFrame({"strike": strikes, "bid": 0.99 * v, "ask": 1.01 * v}) for v in values]


def test_the_lines_that_save_a_download_and_read_it(snippets, monkeypatch):
    expiries = {f"2026-08-{day}": day for day in range(10, 29, 2)}

    def option_chain(expiry):
        calls, puts = market(7489.72, 0.045, expiries[expiry])
        return SimpleNamespace(calls=calls, puts=puts)

    index = SimpleNamespace(options=tuple(expiries), option_chain=option_chain)
    monkeypatch.setitem(sys.modules, "yfinance", SimpleNamespace(Ticker=lambda symbol: index))
    read, save, _ = snippets
    exec(save + read, variables := {"Quotes": Quotes})
    quotes = variables["chain_quotes"]
    assert np.unique(365 * quotes.maturity) == pytest.approx([10, 18, 26])
    assert quotes.vol == pytest.approx(0.2, abs=1e-6)


def test_the_lines_that_read_calls_and_puts_side_by_side(snippets):
    calls, puts = market(24383.6, 0.065, 4)
    columns = calls.bid, calls.ask, calls.strike, puts.bid, puts.ask
    rows = [",".join(f'"{value:,.2f}"' for value in row) for row in zip(*columns)]
    lines = ["CALLS,,PUTS", "BID,ASK,STRIKE,BID,ASK", '-,-,"20,000.00",-,0.05', *rows]
    Path("chain.csv").write_text("\n".join(lines))
    exec(snippets[2], variables := {"Quotes": Quotes})
    assert variables["chain_quotes"].vol == pytest.approx([0.2] * len(rows), abs=1e-4)

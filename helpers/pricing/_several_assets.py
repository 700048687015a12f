def several_assets(model, payoff, spot, maturity, dates, tolerance):
    raise NotImplementedError

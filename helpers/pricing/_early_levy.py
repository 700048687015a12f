def early_levy(model, payoff, spot, strike, maturity, dates, tolerance):
    raise NotImplementedError

def early_heston(model, payoff, spot, strike, maturity, dates, tolerance):
    raise NotImplementedError

def implied_vol():
    raise NotImplementedError

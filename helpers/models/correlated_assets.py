class CorrelatedAssets:
    pass

class SchobelZhu:
    pass

"""Numerical methods, one per module, with every knob exposed.

They do exactly what they are told: a bad α or a small grid gives a wrong price, not an error,
because the lessons need to show those failures. Only meaningless input is refused.
"""

"""Plausible wrong answers. `lesson_NN.WRONG` maps each exercise to (function, words of the hint)."""

"""Accuracy and speed, side by side with other libraries. Each topic module has a `report()`."""

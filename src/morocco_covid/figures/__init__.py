"""The panels that figures are made of."""

from .diagrams import Diagram, Timeline
from .plots import Bars, Panel

__all__ = ["Bars", "Diagram", "Panel", "Timeline"]

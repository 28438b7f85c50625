"""From ticks to a simulated body and its forecast."""

from pathlib import Path

SHIPPED_MODELS = Path(__file__).parent / "models"

"""Constants that nothing reads any more."""

from covgenes._resampling.winsorising import CLIP

BEFORE_WHITENING = 0.6

__all__ = ["BEFORE_WHITENING", "CLIP"]

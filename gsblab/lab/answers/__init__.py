"""The answers to the exercises, and the usual mistakes: a file for each part of the course."""

from gsblab.lab.answers import ecf, estimation, process, refresher, series, variants
from gsblab.lab.answers.key import Key

KEYS: dict[str, Key] = (
    refresher.KEYS | process.KEYS | estimation.KEYS | series.KEYS | ecf.KEYS | variants.KEYS
)

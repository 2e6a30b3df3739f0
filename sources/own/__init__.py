"""Users' own data, as CSV or Excel with one row for each population, year and age."""

from shussho.sources.own.reader import read
from shussho.sources.source import Source

SOURCE = Source(read, priority=50)

"""The simulated country's files, as the publishers and users would write them."""

from shussho.sources.demo import parameters as p
from shussho.sources.demo.databases import hfd_files, jmd_files
from shussho.sources.demo.lives import simulate
from shussho.sources.demo.own_tables import own_files
from shussho.sources.demo.survey import survey_files


def demo_files(last_year: int = 2024, seed: int = p.SEED) -> dict[str, bytes]:
    """Every file by name, in the edition published in the October after ``last_year``.

    An earlier ``last_year`` gives an earlier edition with the same numbers in the years that it has.
    """
    lives = simulate(last_year, seed)
    return hfd_files(lives) | jmd_files(lives) | own_files(lives) | survey_files(lives)

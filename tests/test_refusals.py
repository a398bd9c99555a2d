import pytest

import geotri
from geotri.log import Log
from geotri.options.commands import COMMANDS
from geotri.options.refusals import accepting, refuse


def test_a_refusal_names_its_kind():
    with accepting(["datum"]), pytest.raises(geotri.InputError) as error:
        refuse("outline", "It is odd.", "Mend it.")
    assert str(error.value) == "It is odd. Mend it. If the input is right, add `accept='outline'`."


def test_an_accepted_refusal_is_a_note():
    with Log() as log, accepting(["outline"]), accepting(["datum"]):
        refuse("outline", "It is odd.", "Mend it.")
    assert log.notes == ["It is odd. Went on (`accept='outline'`)."]


def test_every_command_takes_it():
    assert all("accept" in {each.name for each in row.options} for row in COMMANDS.values())
    with pytest.raises(geotri.InputError, match="one of positions"):
        geotri.Job(accept="all")

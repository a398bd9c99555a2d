"""What saved models and scripts rely on. Add a line for each new name; never change or drop one."""

from pathlib import Path

from qgis.core import QgsApplication


def offered():
    for algorithm in QgsApplication.processingRegistry().providerById("geotri").algorithms():
        for each in algorithm.parameterDefinitions():
            name = f"{algorithm.id()} {each.name()}"
            optional = each.flags() & each.FlagOptional or each.defaultValue() is not None
            yield f"{name}: {each.type()}{'' if optional else ', required'}"
            for place, option in enumerate(each.options() if each.type() == "enum" else ()):
                yield f"{name} {place}: {option}"
        yield from (
            f"{algorithm.id()} gives {each.name()}" for each in algorithm.outputDefinitions()
        )


def test_the_algorithms_and_parameters_are_the_pinned_ones():
    pinned = set(Path(__file__).with_name("released.txt").read_text().splitlines())
    found = set(offered())
    assert sorted(pinned - found) == [], "released names are gone or changed"
    assert sorted(found - pinned) == [], "new names: pin them"

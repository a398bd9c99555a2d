"""The base of the algorithms, which offers the options of a command as parameters."""

from inspect import cleandoc
from itertools import chain
from typing import Any, Self

from qgis.core import QgsProcessingParameterFeatureSource

from geotri.errors import spelled_by
from geotri.options.commands import GROUPS
from geotri.options.declaration import declared
from geotri.options.dialogs import as_label, main_parameters

from .. import spots
from ..arguments import Arguments
from ..dialog import titled_dialog
from ..parameters import LINES, POINTS, POLYGONS, SHAPES, arranged, parameters_of
from ..provider import Listed
from ..request import Request
from ..run import Run


class Algorithm(Listed):
    """One of geotri's commands. A subclass's docstring is its help, and begins with its tooltip."""

    command: str
    keywords: tuple[str, ...] = ()
    several_fields = True

    def inputs(self) -> list[Any]:
        """Return the parameters that come first, and hold the data."""
        kinds = [POINTS, LINES, POLYGONS]
        return [QgsProcessingParameterFeatureSource("INPUT", "Points, contours or TIN", kinds)]

    def arguments(self, parameters: Any, context: Any) -> Arguments:
        return Arguments(self, parameters, context)

    def own_parameters(self) -> list[Any]:
        """Return the outputs and further inputs. One may replace a declared option of its name."""
        raise NotImplementedError

    def work(self, request: Request, run: Run) -> dict[str, Any]:
        raise NotImplementedError

    def createInstance(self) -> Self:
        return type(self)()

    def tags(self) -> list[str]:
        return ["interpolation", "tin", "delaunay", *self.keywords]

    def shortDescription(self) -> str:
        return self.shortHelpString().partition("\n")[0]

    def shortHelpString(self) -> str:
        paragraphs = cleandoc(self.__doc__ or "").split("\n\n")
        return "\n".join(" ".join(each.split()) for each in paragraphs)

    def initAlgorithm(self, configuration: Any = None) -> None:
        own = {each.name(): each for each in self.own_parameters()}
        offered = (each for each in declared(*GROUPS[self.command]) if each.in_qgis)
        self._options = [each for each in offered if each.parameter not in own]
        layers = [each.name for each in self._options if each.kind in SHAPES]
        with spelled_by(as_label):
            derived = [parameters_of(each, layers, self.several_fields) for each in self._options]
        others = list(chain(*derived, spots.parameters(), own.values()))
        for parameter in self.inputs() + arranged(others, main_parameters(self.key)):
            self.addParameter(parameter)

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        return titled_dialog(self, parent) if self.parameterDefinition("METHOD") else None

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        with Run(feedback) as run:
            arguments = self.arguments(parameters, context)
            return self.work(Request(arguments, self.command, self._options, run), run)

"""What the algorithms have in common."""

from inspect import cleandoc
from typing import Any, Self

from qgis.core import QgsProcessingFeedback

from ..arguments import Arguments
from ..parameters import Parameter
from ..provider import Listed
from ..run import Run


class Algorithm(Listed):
    """A subclass's docstring is its help text, and the first paragraph its tooltip."""

    keywords: tuple[str, ...] = ()

    def parameters(self) -> list[Parameter]:
        raise NotImplementedError

    def work(self, arguments: Arguments, run: Run) -> dict[str, Any]:
        raise NotImplementedError

    def createInstance(self) -> Self:
        return type(self)()

    def tags(self) -> list[str]:
        return ["interpolation", "tin", "delaunay", *self.keywords]

    def shortDescription(self) -> str:
        return self._paragraphs()[0]

    def shortHelpString(self) -> str:
        return "\n".join(self._paragraphs())

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in self.parameters():
            self.addParameter(parameter)

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        labels = {each.name(): each.description() for each in self.parameterDefinitions()}
        with Run(feedback or QgsProcessingFeedback(), labels) as run:
            return self.work(Arguments(self, parameters, context), run)

    def _paragraphs(self) -> list[str]:
        return [" ".join(each.split()) for each in cleandoc(self.__doc__ or "").split("\n\n")]

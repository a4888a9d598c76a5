"""Many questions in one request, all answered from one version."""

from typing import Any

from pydantic import AliasChoices, Field, model_validator

from qpgraph.api.http.route import NETWORK, Call, Routes
from qpgraph.api.spec.schemas import (
    Constrained,
    MinCapacity,
    Model,
    Offset,
    OneOrMoreSources,
    Read,
    Size,
    Sized,
    Sources,
    Strict,
    Targets,
)
from qpgraph.network.queries.arguments import listed, row_count
from qpgraph.network.queries.batches import Answers, answer_each
from qpgraph.network.results import CostMatrix, Matrix

routes = Routes("Batches")

_COLUMNS = {"sources": "source", "targets": "target", "sizes": "size"}


class Question(Constrained, Sized):
    """The parameters of GET /quickest. A list of source, target and size serves too."""

    source: OneOrMoreSources


class Questions(Strict):
    """Any field of a question may also stand beside `questions`, and then serves those that lack it.

    A bare list of questions is taken too, and so are the columns `sources`, `targets` and `sizes`.
    """

    questions: list[Question] = Field(
        validation_alias=AliasChoices("questions", "queries"),
        description='a list such as [{"source": "a", "target": "b", "size": 5}].',
    )

    @model_validator(mode="before")
    @classmethod
    def _in_one_shape(cls, body: object) -> object:
        fields = {"questions": body} if isinstance(body, list) else body
        if not isinstance(fields, dict):
            return body
        shared = {name: fields.pop(name) for name in Question.model_fields if name in fields}
        key = "queries" if "queries" in fields else "questions"
        if key not in fields and fields.keys() & _COLUMNS:
            fields[key] = _rows({name: listed(fields.pop(name)) for name in _COLUMNS if name in fields})
        if isinstance(fields.get(key), list):
            fields[key] = [_completed(question, shared) for question in fields[key]]
        return fields


def _rows(columns: dict[str, Any]) -> list[dict[str, object]]:
    return [
        {_COLUMNS[name]: column[row % len(column)] for name, column in columns.items()}
        for row in range(row_count(**columns))
    ]


def _completed(question: object, shared: dict[str, object]) -> object:
    if isinstance(question, list) and len(question) <= len(_COLUMNS):
        question = dict(zip(_COLUMNS.values(), question, strict=False))
    return shared | question if isinstance(question, dict) else question


class Ends(Strict):
    sources: Sources
    targets: Targets


class MatrixQuestion(Ends):
    size: Size
    model: Model = "continuous"
    min_capacity: MinCapacity = None


class CostMatrixQuestion(Ends):
    offset: Offset = 0


@routes.add("POST", f"{NETWORK}/quickest", right="read", slow="batch")
def quickest_many(call: Call, query: Read, body: Questions) -> Answers:
    """The quickest path for each of many questions"""
    call.catalog.limits.check("batch", len(body.questions), field="questions")
    return answer_each(call.network, list(map(vars, body.questions)))


@routes.add("POST", f"{NETWORK}/matrix", right="read", slow="batch")
def matrix(call: Call, query: Read, body: MatrixQuestion) -> Matrix:
    """The quickest time from each source to each target"""
    _check_cells(call, body)
    return call.network.matrix(**vars(body))


@routes.add("POST", f"{NETWORK}/cost-matrix", right="read", slow="batch")
def cost_matrix(call: Call, query: Read, body: CostMatrixQuestion) -> CostMatrix:
    """The least cost from each source to each target"""
    _check_cells(call, body)
    return call.network.cost_matrix(**vars(body))


def _check_cells(call: Call, ends: Ends) -> None:
    call.catalog.limits.check("matrix", len(ends.sources) * len(ends.targets), field="sources")

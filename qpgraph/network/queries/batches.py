"""Many questions, each with arguments of its own, answered from one version."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from qpgraph.engine.primitives.threads import run_in_chunks
from qpgraph.network.errors import QpgraphError
from qpgraph.network.network import Network
from qpgraph.network.results import Quickest

_QUESTIONS_WORTH_A_THREAD = 64


@dataclass(slots=True)
class Answers:
    """An answer for each question, in order."""

    version: int
    answers: list[Quickest]


def answer_each(network: Network, questions: Sequence[Mapping[str, Any]]) -> Answers:
    """Call `network.quickest` with each of these arguments, on all cores. An error names its question."""
    pinned, answers = network.copy(), dict[int, Quickest]()

    def answer(part: slice) -> None:
        for at in range(part.start, part.stop):
            try:
                answers[at] = pinned.quickest(**questions[at])
            except QpgraphError as error:
                error.field, error.message = (
                    f"questions[{at}].{text}" for text in (error.field, error.message)
                )
                raise

    run_in_chunks(answer, len(questions), None, _QUESTIONS_WORTH_A_THREAD)
    return Answers(pinned.version, [answers[at] for at in range(len(questions))])

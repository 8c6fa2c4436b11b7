"""From a spec's text to its result, by the functions that `krindex eval` calls."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from krindex.analysis.comparison.effect import Measured
from krindex.evaluator import pipeline
from krindex.evaluator.values.timeline import Options
from krindex.result import Result
from krindex.spec.loader import load_spec
from krindex.spec.model import Member, Methodology
from krindex.studio.lanes import stop_if_superseded, to_the_end
from krindex.studio.loaded_data import LoadedData, Sources, Stamp, stamp
from krindex.studio.shelf import DraftShelf
from krindex.studio.workspace import Workspace


@dataclass(frozen=True)
class Inputs:
    """All that a result depends on. `linked` are the files of the specs that this one extends or is built on."""

    text: str
    member: Member
    sources: Sources
    linked: tuple[Stamp, ...]


@dataclass(frozen=True, eq=False)
class Outcome:
    inputs: Inputs
    run: pipeline.Evaluation

    @cached_property
    def measured(self) -> Measured:
        return Measured(self.run)

    @property
    def result(self) -> Result:
        return Result(self.run)


def load(workspace: Workspace, path: Path, text: str) -> Methodology:
    return load_spec(path, shelf=DraftShelf(workspace, path, text))


def linked_files(spec: Methodology) -> tuple[Stamp, ...]:
    _, *others = (path for member in spec.family() for path in member.document.files)
    return tuple(map(stamp, others))


def splits_of(spec: Methodology) -> list[str]:
    return list(dict.fromkeys(split for basket in spec.baskets.values() for split in basket.split))


def prepare(spec: Methodology, data: LoadedData, sources: Sources, options: Options) -> pipeline.Prepared:
    with data.reading, to_the_end():
        prepared = pipeline.prepare(spec, data.dataset(spec, sources), options)
    stop_if_superseded()
    return prepared


def evaluate(spec: Methodology, data: LoadedData, sources: Sources, options: Options) -> pipeline.Evaluation:
    return pipeline.close(pipeline.calculate(prepare(spec, data, sources, options)))

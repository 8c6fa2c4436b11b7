"""Turn a spec into steps, in an order in which each reads only what earlier ones gave.

Every daily value other than plain arithmetic is a step: a name, a `prev`, a window, a look-up, an aggregate. A step is
known by its typed tree, so two spellings of one formula are one step and two formulas never are. Real feedback stays
inside one step: a recurrence is a fold over days, and a choice that reads `held` is a fold over rebalances.
"""

import graphlib
from collections.abc import Iterable, Iterator
from dataclasses import replace

from krindex.errors import SpecError
from krindex.evaluator.planning.needs import find_needs
from krindex.evaluator.values.plan import Job, Needs, Plan, Step
from krindex.language.dependencies import TRADE_FACTS
from krindex.language.tree import Grain, Key, Node
from krindex.spec.model import Methodology
from krindex.words import evaluator as words

_PRICING = Step(Job.PRICING)
StepKey = tuple[Job, str]


def plan(spec: Methodology, extra: Iterable[Node] = ()) -> Plan:
    """`extra` are daily formulas to be worked out beside the outputs and warnings."""
    extra = tuple(extra)
    needs = find_needs(spec, extra)
    wanted = [*(output.node for output in spec.outputs.values()), *(when for when, _ in spec.warnings.values()), *extra]
    graph = _Graph(spec, needs)
    graph.add(graph.steps_under(wanted))
    if needs.has_securities:
        graph.add([_PRICING])
    return Plan(spec, needs, tuple(graph.in_order()), extra)


def steps_for(of_run: Plan, node: Node) -> list[Step]:
    """The steps that one formula needs."""
    graph = _Graph(of_run.spec, of_run.needs)
    graph.add(graph.steps_under([node]))
    return list(graph.in_order())


def _key(step: Step) -> StepKey:
    return step.job, step.nodes[0].identity if step.nodes else step.name


class _Graph:
    def __init__(self, spec: Methodology, needs: Needs) -> None:
        self.spec, self.needs = spec, needs
        self.steps: dict[StepKey, Step] = {}
        self.inputs: dict[StepKey, list[StepKey]] = {}

    def add(self, steps: Iterable[Step]) -> None:
        """Add some steps, and all that they read."""
        waiting = list(steps)
        for step in waiting:
            if _key(step) not in self.steps:
                inputs = list(self._inputs_of(step))
                self.steps[_key(step)], self.inputs[_key(step)] = step, list(map(_key, inputs))
                waiting += inputs
                if step.job is Job.RECURRENCE:
                    # Once it is solved, its parts get columns of their own, for explanations and error messages.
                    waiting += self.steps_under(self._parts_of_circle(step))

    def steps_under(self, nodes: Iterable[Node], circle: frozenset[Key] = frozenset()) -> Iterator[Step]:
        """The steps whose results these formulas are arithmetic on. What reads `circle` is solved with it."""
        waiting, opened = list(nodes), set[Key]()
        for node in waiting:
            key = node.name, node.rows
            if node.kind == "formula" and (key in circle or (node.rows and not self.spec.formulas[key].start)):
                if key not in opened:
                    opened.add(key)
                    waiting += self.spec.formulas[key].parts
            elif node.kind in ("constant", "call") or _reads_circle(node, circle):
                waiting += node.args
            elif node.grain == Grain.ROW and node.kind != "formula":
                waiting += node.args
                if node.kind == "lookup":
                    yield Step(Job.TABLE, node.rows)
            else:
                yield self._step_for(node)

    def _step_for(self, node: Node) -> Step:
        if node.kind == "aggregate":
            return Step(Job.TOTALS, node.rows, (node,))
        if node.kind == "basket" and node.name in TRADE_FACTS:
            return Step(Job.TURNOVER, node.rows, (node,))
        if node.kind == "formula" and self.spec.formulas[node.name, node.rows].start:
            members = (self.spec.formulas[key] for key in sorted(self.spec.recurrences[node.name, node.rows]))
            states = tuple(replace(node, name=state.name, type=state.body.type) for state in members if state.start)
            return Step(Job.HOLDING_RECURRENCE if node.rows else Job.RECURRENCE, node.rows, states)
        return Step(Job.DAILY, nodes=(node,))

    def _group_step(self, name: str) -> Step:
        return Step(Job.BASKET if name in self.spec.baskets else Job.ROW_SET, name)

    def _parts_of_circle(self, step: Step) -> list[Node]:
        return [part for state in step.nodes for part in self.spec.formulas[state.name, state.rows].parts]

    def _inputs_of(self, step: Step) -> Iterator[Step]:
        spec = self.spec
        match step.job:
            case Job.PRICING:
                yield from self.steps_under(node for rule in spec.column_rules for node in rule.formulas)
                yield from self.steps_under(spec.events.formulas if spec.events else ())
            case Job.BASKET:
                yield _PRICING
                yield from self.steps_under(spec.baskets[step.name].formulas)
            case Job.ROW_SET:
                row_set = spec.row_sets[step.name]
                if self.needs.has_securities and "id" in spec.tables[row_set.table].columns:
                    yield _PRICING
                yield from self.steps_under(row_set.where.values())
            case Job.RECURRENCE | Job.HOLDING_RECURRENCE:
                if step.name:
                    yield self._group_step(step.name)
                circle = spec.recurrences[step.nodes[0].name, step.name]
                yield from self.steps_under(step.nodes, circle)
            case Job.TOTALS:
                yield self._group_step(step.name)
                yield from self.steps_under(step.nodes[0].args)
            case Job.TURNOVER:
                yield self._group_step(step.name)
                yield from self.steps_under(step.nodes[0].args)
                if held_cash := spec.groups[step.name].held_cash:
                    yield from self.steps_under([held_cash])
            case Job.DAILY:
                yield from self._inputs_of_daily(step.nodes[0])

    def _inputs_of_daily(self, node: Node) -> Iterator[Step]:
        match node.kind:
            case "feed":
                yield Step(Job.FEED, node.name)
            case "lookup":
                yield Step(Job.TABLE, node.rows)
            case "basket":
                yield self._group_step(node.rows)
            case "formula":
                yield from self.steps_under([self.spec.formulas[node.name, ""].body])
            case "prev" | "at" | "window":
                yield from self.steps_under(node.args)

    def in_order(self) -> Iterator[Step]:
        """Aggregates wait until nothing else can be done, so that one pass over a basket gives as many as it can."""
        sorter = graphlib.TopologicalSorter(self.inputs)
        try:
            sorter.prepare()
        except graphlib.CycleError as error:
            raise self._circle_error(error.args[1]) from None
        totals: dict[str, list[Step]] = {}
        while sorter.is_active():
            ready = [self.steps[key] for key in sorter.get_ready()]
            for step in ready:
                if step.job is Job.TOTALS:
                    totals.setdefault(step.name, []).append(step)
                else:
                    yield step
                    sorter.done(_key(step))
            if not ready:
                group = next(iter(totals))
                together = totals.pop(group)
                yield Step(Job.TOTALS, group, tuple(step.nodes[0] for step in together))
                sorter.done(*map(_key, together))

    def _circle_error(self, circle: list[StepKey]) -> SpecError:
        node = next(node for key in circle for node in self.steps[key].nodes)
        return SpecError(words.STEPS_IN_CIRCLE(node.span, formula=node.text))


def _reads_circle(node: Node, circle: frozenset[Key]) -> bool:
    return bool(circle) and any(part.kind == "formula" and (part.name, part.rows) in circle for part in node.walk())

"""Which values differ from one member to the next, and whether all members can be worked out side by side."""

from collections.abc import Iterable, Iterator

from krindex.evaluator.values.plan import Job, Plan, Step
from krindex.language.dependencies import Reach, find_reach
from krindex.language.tree import Grain, Key, Node


class Dependence:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.spec = plan, plan.spec
        self._differs: dict[str, bool] = {}

    def differs(self, node: Node) -> bool:
        """Whether a formula reads a split basket, however indirectly."""
        if node.identity not in self._differs:
            if node.kind == "basket" and node.name == "rebalanced":
                return False
            reads = find_reach([(node, Reach(0, 0))], self.spec.formulas, self.spec.groups)
            groups = {read.name for read in reads if read.kind == "group"}
            self._differs[node.identity] = not groups.isdisjoint(self.plan.split_baskets)
        return self._differs[node.identity]

    def steps(self) -> list[Step]:
        """The plan's steps, each with only those of its formulas that differ."""
        parts = ((step, tuple(filter(self.differs, step.nodes))) for step in self.plan.steps)
        return [Step(step.job, step.name, nodes) for step, nodes in parts if nodes]

    def allows_one_pass(self) -> bool:
        """It does, unless a member's values decide what is held, or a holding's own past differs by member."""
        groups = [self.spec.groups[name] for name in self.plan.needs.groups]
        if any(self.differs(rule) for group in groups for rule in group.rules):
            return False
        for step in self.steps():
            is_split = step.name in self.plan.split_baskets
            if step.job is Job.HOLDING_RECURRENCE or (step.name and not is_split):
                return False
            if step.job is Job.TURNOVER and any(map(self.differs, step.nodes[0].args)):
                return False
            if is_split and any(map(self._has_own_past, self._on_rows(arg for n in step.nodes for arg in n.args))):
                return False
        return True

    def _has_own_past(self, node: Node) -> bool:
        """A holding's recurrence starts again in each member that it enters, and so does its `prev(face)`."""
        if node.kind == "formula":
            return self.spec.formulas[node.name, node.rows].start is not None
        if node.kind in ("call", "field", "lookup"):
            return False
        is_position = (
            part.kind == "fact" or (part.kind == "field" and part.name in ("face", "rank"))
            for part in self._on_rows(node.args)
        )
        return self.differs(node) or any(is_position)

    def _on_rows(self, nodes: Iterable[Node]) -> Iterator[Node]:
        """The parts of some formulas that have a value for each row, through the formulas that they name."""
        waiting, opened = list(nodes), set[Key]()
        for node in waiting:
            if node.grain == Grain.ROW:
                yield node
                waiting += node.args
                if node.kind == "formula" and (node.name, node.rows) not in opened:
                    opened.add((node.name, node.rows))
                    waiting += self.spec.formulas[node.name, node.rows].parts

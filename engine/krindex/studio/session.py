"""One page's work on one spec: its text, its mistakes, its latest good result and the saved version's."""

import asyncio
import contextlib
import datetime as dt
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from krindex.errors import KrindexError, Problem
from krindex.evaluator.values.timeline import Options
from krindex.spec.model import Member, Methodology
from krindex.studio import drafts, runs
from krindex.studio.downloads import Downloads
from krindex.studio.drafts import Draft
from krindex.studio.lanes import Lane, Superseded, in_thread
from krindex.studio.loaded_data import LoadedData, Sources, Stamp
from krindex.studio.runs import Inputs, Outcome
from krindex.studio.workspace import Workspace

PAUSE_SECONDS = 0.08  # after a key that comes while an earlier one is worked on, since more are likely to follow
MISTAKE_PAUSE_SECONDS = 0.35  # more before a mistake is shown, since a word is wrong until it is finished


class Studio:
    """What all pages share. `unsaved` has the latest edited draft of each file, for a page that is loaded again."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.data = workspace, LoadedData(workspace)
        self.unsaved: dict[Path, Draft] = {}
        self.downloads = Downloads()

    def open(self, path: Path) -> "Session":
        return Session(self, self.unsaved.get(path) or drafts.open_draft(self.workspace, path))


class Session:
    """`spec` and `outcome` are the last good ones. `on_change` is called whenever there is something new to show."""

    def __init__(self, studio: Studio, draft: Draft) -> None:
        self.studio, self.workspace, self.draft = studio, studio.workspace, draft
        self.on_change: Callable[[], object] = lambda: None
        self.spec: Methodology | None = None
        self.sources: Sources | None = None
        self.outcome: Outcome | None = None
        self.saved_outcome: Outcome | None = None
        self.problems: tuple[Problem, ...] = ()
        self.checked_text: str | None = None  # the text that `problems` are of
        self.member: Member = ()
        self.is_spec_sound = False  # whether `spec` is that of the text that was last checked
        self.is_working = self.is_changed_outside = False
        self.running = Lane()
        self._checking = Lane()
        self._linked: tuple[Stamp, ...] = ()
        self._saved_inputs: Inputs | None = None
        self._chosen_day: dt.date | None = None
        self._chosen_output = ""
        self._updates: set[asyncio.Task[None]] = set()
        self._latest_update = 0

    @property
    def is_current(self) -> bool:
        """Whether the outcome is that of the text and the files as they are."""
        return self.outcome is not None and not self.is_working and not self.problems

    @property
    def day(self) -> dt.date | None:
        """The chosen day, or the index day before it; the last one until a day is chosen."""
        if self.outcome is None:
            return None
        dates = self.outcome.run.levels["date"]
        day: dt.date = dates[max(dates.search_sorted(self._chosen_day or dt.date.max, side="right") - 1, 0)]
        return day

    @property
    def output(self) -> str:
        if self.outcome is None:
            return ""
        spec = self.outcome.run.spec
        return self._chosen_output if self._chosen_output in spec.outputs else spec.output_named(None)

    def chosen(self) -> tuple[Outcome, dt.date]:
        """The outcome and the day, once there are such."""
        assert self.outcome is not None and self.day is not None
        return self.outcome, self.day

    def choose_day(self, day: dt.date) -> None:
        self._chosen_day = day
        self.on_change()

    def step_day(self, days: int) -> None:
        if self.outcome and self.day:
            dates = self.outcome.run.levels["date"]
            self.choose_day(dates[min(max(dates.search_sorted(self.day) + days, 0), len(dates) - 1)])

    def choose_output(self, name: str) -> None:
        self._chosen_output = name
        self.on_change()

    def choose_member(self, member: Member) -> None:
        self.member = member
        self.update()

    def edit(self, text: str) -> None:
        if text == self.draft.text:
            return
        self._keep(replace(self.draft, text=text))
        self.update(is_typed=True)
        if self.workspace.is_bundled(self.draft.path):
            self._move_to(drafts.own_copy(self.workspace, self.draft))

    def save(self) -> None:
        if self.draft.is_edited:
            self._keep(drafts.save(self.workspace, self.draft))
            self.update()

    def save_as(self, name: str) -> None:
        self._move_to(drafts.save_as(self.workspace, self.draft, drafts.spec_path(self.workspace, name)))

    def revert(self) -> None:
        """Give up the edits, for the file as it now is."""
        self._move_to(drafts.open_draft(self.workspace, self.draft.path))

    def _move_to(self, draft: Draft) -> None:
        self.is_changed_outside = False
        self._keep(draft)
        self.update(is_typed=draft.is_edited)

    def _keep(self, draft: Draft) -> None:
        """Another page's unsaved text is not this one's to drop."""
        unsaved = self.studio.unsaved
        if unsaved.get(self.draft.path) is self.draft:
            del unsaved[self.draft.path]
        self.draft = draft
        if draft.is_edited:
            unsaved[draft.path] = draft

    def update(self, is_typed: bool = False) -> None:
        """Check and run the text, in place of any earlier update."""
        self.stop()
        pause = PAUSE_SECONDS if is_typed and self.is_working else 0.0
        self.is_working = True
        task = asyncio.create_task(self._update(self._latest_update, pause, is_typed))
        self._updates.add(task)
        task.add_done_callback(self._updates.discard)
        self.on_change()

    def stop(self) -> None:
        self._latest_update += 1
        self._checking.supersede()
        self.running.supersede()

    async def settled(self) -> None:
        while self._updates:
            await asyncio.gather(*self._updates)

    async def _pause(self, seconds: float, update: int) -> None:
        await asyncio.sleep(seconds)
        if update != self._latest_update:
            raise Superseded

    async def _update(self, update: int, pause: float, is_typed: bool) -> None:
        draft = self.draft
        with contextlib.suppress(Superseded):
            await self._pause(pause, update)
            try:
                await self._check_and_run(draft)
            except KrindexError as error:
                await self._pause(MISTAKE_PAUSE_SECONDS if is_typed else 0, update)
                self.problems, self.checked_text = error.problems, draft.text
            self.is_working = False
            self.on_change()

    async def _check_and_run(self, draft: Draft) -> None:
        try:
            spec = await self._checking.run(lambda: runs.load(self.workspace, draft.path, draft.text))
        except KrindexError:
            self.is_spec_sound = False
            raise
        self.spec, self._linked, self.is_spec_sound = spec, runs.linked_files(spec), True
        self.problems, self.checked_text = (), draft.text
        splits = runs.splits_of(spec)
        self.member = tuple((split, label) for split, label in self.member if split in splits)
        try:
            self.sources = await self._checking.run(self.studio.data.sources)
        except KrindexError:
            self.sources = None
            raise
        inputs = Inputs(draft.text, self.member, self.sources, self._linked)
        self.on_change()
        outcome = await self.running.run(lambda: self._outcome(spec, inputs))
        self.outcome, self.saved_outcome = outcome, await self._outcome_of_saved(draft, outcome)

    def _outcome(self, spec: Methodology, inputs: Inputs) -> Outcome:
        for known in (self.outcome, self.saved_outcome):
            if known and known.inputs == inputs:
                return known
        return Outcome(inputs, runs.evaluate(spec, self.studio.data, inputs.sources, Options(member=inputs.member)))

    async def _outcome_of_saved(self, draft: Draft, current: Outcome) -> Outcome | None:
        """None if the saved version does not run."""
        inputs, found = replace(current.inputs, text=draft.saved), self.saved_outcome
        if inputs == current.inputs:
            found = current
        elif inputs != self._saved_inputs:
            try:
                found = await self.running.run(
                    lambda: self._outcome(runs.load(self.workspace, draft.path, draft.saved), inputs)
                )
            except KrindexError:
                found = None
        self._saved_inputs = inputs
        return found

    async def look_for_changes(self) -> None:
        """Run again if the data or a linked spec has changed, and follow the spec's own file unless it is edited."""
        draft, spec = self.draft, self.spec
        stored, sources = await in_thread(lambda: self._files_now(draft.path))
        if self.is_working or draft is not self.draft:
            return
        is_changed = stored != draft.stored
        if is_changed and stored is not None and not draft.is_edited:
            with contextlib.suppress(KrindexError):
                return self.revert()
        if is_changed != self.is_changed_outside:
            self.is_changed_outside = is_changed
            self.on_change()
        if spec and (runs.linked_files(spec) != self._linked or (self.is_spec_sound and sources != self.sources)):
            self._linked = runs.linked_files(spec)
            self.update()

    def _files_now(self, path: Path) -> tuple[bytes | None, Sources | None]:
        stored = sources = None
        with contextlib.suppress(KrindexError):
            stored = drafts.stored_bytes(self.workspace.readable(path))
        with contextlib.suppress(KrindexError, OSError):
            sources = self.studio.data.sources()
        return stored, sources

"""Store a load that has been read: all of it, or none, or none until a second person approves."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from django.db import transaction

from core.access.audit import entry_for
from core.access.confidential import is_confidential
from core.access.proposals import actions, collecting_proposals, propose
from core.files.load import Load
from core.files.tables.sources import Source
from core.jobs.locks import lock
from core.records.cells import as_text
from core.records.effects import FactsMoved, rehearse
from core.records.held_files import hold
from core.records.second_person import attempt
from core.records.tracking import record_kinds
from core.values.problems import listed

if TYPE_CHECKING:
    from core.files.kinds import Loader


def store_or_propose(loader: "Loader", parsed: Any, sources: Sequence[Source], load: Load) -> None:
    def store(each: Load) -> list[str]:
        """Returns the reasons for which it waits."""

        def trial() -> None:
            _store(loader, parsed, sources, each.copy_for_trial())

        step = partial(_store, loader, parsed, sources, each)
        return attempt(step, by=each.by, trial=trial if each.update else None)

    if load.dry_run and load.by:
        load.effect = rehearse(lambda: store(load), by=load.by)
        return
    with transaction.atomic():
        lock(f"load {loader.name}")
        if load.seen:
            load.effect = rehearse(lambda: store(load.copy_for_trial()), by=load.by)
            if load.effect.digest != load.seen:
                raise FactsMoved(load.effect)
        if reasons := store(load):
            _propose(loader, sources, load, reasons)
        transaction.set_rollback(load.dry_run)


def _store(loader: "Loader", parsed: Any, sources: Sequence[Source], load: Load) -> None:
    lock(f"load {loader.name}")
    with collecting_proposals() as proposed:
        loader.store(parsed, load)
    load.problems.refuse_if_any()
    load.refuse_unconfirmed()
    for file in load.files if proposed else ():
        file.proposals.add(*proposed)
    if not load.is_typed:
        outcome = loader.summary(load)
        entry = entry_for(
            f"{loader.name}.loaded",
            by=load.by,
            reason=load.reason,
            files=_names(sources),
            outcome=outcome,
        )
        entry.is_confidential = is_confidential(loader.permission)
        entry.save()


def _propose(loader: "Loader", sources: Sequence[Source], load: Load, reasons: list[str]) -> None:
    """The files are kept as they came, and are loaded afresh on approval."""
    assert load.by
    what = f"Load {loader.noun} from {_names(sources)}"
    if load.is_typed:
        noun = record_kinds[loader.name].noun if loader.name in record_kinds else loader.noun
        what = f"{'Correct' if load.update else 'Add'} {noun} {listed(load.keys, most=5)}"
    proposal = propose(
        actions["load"],
        f"{what.strip()}. {' '.join(reasons)}",
        load.reason or _names(sources),
        by=load.by,
        about=_only_record(loader, load),
        kind=loader.name,
        files=hold(sources),
        options={name: as_text(value) for name, value in load.options.items() if value},
        keys=load.keys,
        update=load.update,
        is_typed=load.is_typed,
    )
    if load.effect:
        proposal.effect = load.effect.as_json()
        proposal.save(update_fields=["effect"])
    load.files, load.result, load.proposal = [], None, proposal
    load.counts.clear()
    load.counts["sent for a second person's approval"] = len(sources)
    load.notes += [f"Nothing is stored until a manager approves it. {each}" for each in reasons]


def _only_record(loader: "Loader", load: Load) -> Any:
    if len(load.stored) == 1:
        return record_kinds[loader.name].find(list(load.stored))[0]
    return None


def _names(sources: Sequence[Source]) -> str:
    return listed((source.name for source in sources), most=5)

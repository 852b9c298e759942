"""Django's `migrate`, made safe to run on a desk's only copy of its data, and to be killed."""

import time
from contextlib import ExitStack
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.core.management.commands import migrate
from django.db import DEFAULT_DB_ALIAS, connections, transaction

from core.jobs.locks import claim
from core.models.ledger import lift_guards
from core.operations.backups import back_up
from core.operations.fence import lift_fence
from core.operations.other_processes import embedded_desk_runs, other_connections
from core.operations.schema import is_from_an_earlier_release, require_no_later_release
from core.values import clock
from core.values.problems import Refused, counted

NO_WAY_BACK = (
    "Undoing a migration loses what is stored in it, so nothing was done. To go back to an earlier "
    "release, restore the backup from before the upgrade. A developer can set TARIFFDESK_DEBUG."
)


class Command(migrate.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        self.connection = connections[options["database"]]
        self.has_begun = False
        only_looks = options["plan"] or options["check_unapplied"]
        try:
            with ExitStack() as held, ExitStack() as self.one_migration:
                if self.connection.alias == DEFAULT_DB_ALIAS and not only_looks:
                    self._prepare(held)
                super().handle(*args, **options)
        except Refused as refusal:
            raise CommandError(refusal) from None

    def migration_progress_callback(
        self, action: str, migration: Any = None, fake: bool = False
    ) -> None:
        """Apply each migration and record it in one transaction.

        Django records one that makes an index after its commit. Killed between the two, it would
        find its tables there on the next try, and fail.
        """
        if action in ("apply_start", "unapply_start") and not self.has_begun:
            self._begin(goes_back=action == "unapply_start")
        if action == "apply_start" and migration.atomic:
            # SQLite turns its checks off only outside a transaction. Django makes them at the end.
            self.one_migration.enter_context(self.connection.constraint_checks_disabled())
            self.one_migration.enter_context(transaction.atomic(self.connection.alias))
        elif action == "apply_success":
            self.one_migration.close()
        super().migration_progress_callback(action, migration, fake)

    def _prepare(self, held: ExitStack) -> None:
        self._take_turn(held)
        require_no_later_release()
        if not is_from_an_earlier_release():
            return
        if embedded_desk_runs():
            raise Refused("Nothing is upgraded: the desk is still running. Stop it first.")
        if self.connection.vendor == "sqlite":
            self._back_up()
        elif others := other_connections():  # A pooler or a person may hold these, so go on.
            self._tell(
                f"Warning: the database has {counted(others, 'other connection')}. Stop any "
                "process of the earlier release: it can store nothing more, and may show wrong "
                "figures."
            )

    def _take_turn(self, held: ExitStack) -> None:
        """Wait for any other `migrate` of this database."""
        if held.enter_context(claim("migrate")):
            return
        self._tell("Waiting for another `migrate` of this database…")
        while True:
            time.sleep(0.5)
            with ExitStack() as attempt:
                if attempt.enter_context(claim("migrate")):
                    held.push(attempt.pop_all())
                    return

    def _begin(self, *, goes_back: bool) -> None:
        """Lift the triggers only once there is a migration to run, since it may rewrite any row."""
        if goes_back and not settings.DEBUG:
            raise Refused(NO_WAY_BACK)
        lift_fence(self.connection.alias)
        lift_guards(self.connection.alias)
        self.has_begun = True

    def _back_up(self) -> None:
        file = settings.TARIFFDESK_HOME / f"before-upgrade-{clock.now():%Y%m%d-%H%M%S-%f}.backup"
        try:
            back_up(file)
        except OSError as error:
            raise Refused(f"Nothing is upgraded: cannot write {file}: {error.strerror}.") from None
        self._tell(f"Backed up to {file} before the upgrade.")

    def _tell(self, note: str) -> None:
        self.stderr.write(note, style_func=str)

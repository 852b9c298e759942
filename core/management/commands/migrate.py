"""Django's `migrate`, made safe to run on a desk's only copy of its data, and to be killed."""

from contextlib import ExitStack
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.core.management.commands import migrate
from django.db import DEFAULT_DB_ALIAS, connections, transaction

from core.jobs.locks import claim
from core.operations.backups import back_up
from core.operations.schema import needs_upgrade, require_no_later_release
from core.values import clock
from core.values.problems import Refused


class Command(migrate.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        self.connection = connections[options["database"]]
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
        if action == "apply_start" and migration.atomic:
            # SQLite turns its checks off only outside a transaction. Django makes them at the end.
            self.one_migration.enter_context(self.connection.constraint_checks_disabled())
            self.one_migration.enter_context(transaction.atomic(self.connection.alias))
        elif action == "apply_success":
            self.one_migration.close()
        super().migration_progress_callback(action, migration, fake)

    def _prepare(self, held: ExitStack) -> None:
        require_no_later_release()
        if not needs_upgrade():
            return
        if not held.enter_context(claim("migrate")):
            raise Refused("Another upgrade of this database is under way.")
        if self.connection.vendor == "sqlite":
            self._back_up()

    def _back_up(self) -> None:
        file = settings.TARIFFDESK_HOME / f"before-upgrade-{clock.now():%Y%m%d-%H%M%S-%f}.backup"
        try:
            back_up(file)
        except OSError as error:
            raise Refused(f"Nothing is upgraded: cannot write {file}: {error.strerror}.") from None
        self.stderr.write(f"Backed up to {file} before the upgrade.", style_func=str)

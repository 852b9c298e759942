"""What format 1 settled is edition 1. Its audit trail tells which steps were a party's own."""

from typing import Any

from django.db import migrations


def mark(apps: Any, schema_editor: Any) -> None:
    def rows(model: str) -> Any:
        return apps.get_model(model)._base_manager.using(schema_editor.connection.alias)

    rows("settlements.Settlement").update(edition=1)
    rows("settlements.OperatingDay").exclude(settlements=None).update(edition=1)

    staff = rows("core.User").filter(organisation=None).values_list("username", flat=True)
    steps = rows("core.AuditEntry").filter(subject_type="settlements.schedule")
    for step in steps.exclude(actor__in=["system", *staff]).iterator():
        if submittal := step.detail.get("submittal"):
            rows("settlements.Submittal").filter(pk=submittal).update(has_party_step=True)
        else:
            rows("settlements.Schedule").filter(pk=step.subject_id).update(has_party_step=True)


class Migration(migrations.Migration):
    dependencies = [("settlements", "0002_dated_terms_and_reviews")]
    operations = [migrations.RunPython(mark, migrations.RunPython.noop)]

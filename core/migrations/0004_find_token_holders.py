"""Apart from the new columns, because PostgreSQL cannot index a table that it has just changed."""

from typing import Any

from django.db import migrations


def find_holders(apps: Any, schema_editor: Any) -> None:
    """A token is held by the user whom the audit trail names as having issued it."""
    users = dict(apps.get_model("core", "User").objects.values_list("username", "pk"))
    users.pop("system", None)
    issues = apps.get_model("core", "AuditEntry").objects.filter(action="token.issued")
    for token, actor in issues.values_list("subject_id", "actor"):
        apps.get_model("core", "ApiToken").objects.filter(pk=token).update(holder=users.get(actor))


class Migration(migrations.Migration):
    dependencies = [("core", "0003_roles_and_token_holders")]

    operations = [migrations.RunPython(find_holders, migrations.RunPython.noop)]

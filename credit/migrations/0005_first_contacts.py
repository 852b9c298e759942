"""Make each customer's email address its first contact, which receives everything."""

from typing import Any

from django.db import migrations


def add_contacts(apps: Any, editor: Any) -> None:
    contact, alias = apps.get_model("credit", "Contact"), editor.connection.alias
    customers = apps.get_model("credit", "Customer").objects.using(alias).exclude(email="")
    contact.objects.using(alias).bulk_create(
        contact(customer_id=each.pk, email=each.email, is_first=True)
        for each in customers.order_by("pk")
    )


class Migration(migrations.Migration):
    dependencies = [("credit", "0004_contacts_holds_and_issuers")]
    operations = [migrations.RunPython(add_contacts, migrations.RunPython.noop)]

"""Find what still points at a record, in whatever app."""

from collections.abc import Collection, Iterator

from django.db.models import CASCADE, ManyToOneRel, Model

from core.access.confidential import is_confidential
from core.records.tracking import record_kinds
from core.values.problems import counted


def pointing_at(record: Model, *, but: Collection[type[Model]] = ()) -> Iterator[str]:
    """Each kind of standing record that names this one, with a count, such as "3 charges"."""
    standing = {kind.model: kind.standing for kind in record_kinds}
    for relation in record._meta.get_fields(include_hidden=True):
        model = relation.related_model
        if not isinstance(relation, ManyToOneRel) or model in but or relation.parent_link:
            continue
        if relation.on_delete is CASCADE:  # It is only worked out from the record.
            continue
        assert isinstance(model, type)
        meta = model._meta
        records = standing[model]() if model in standing else model._default_manager.all()
        if number := records.filter(**{relation.field.attname: record.pk}).count():
            if is_confidential(meta.app_label):
                yield "records of another department"
            else:
                yield counted(number, str(meta.verbose_name), str(meta.verbose_name_plural))

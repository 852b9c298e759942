"""What a dry run of a load or a void tells of its effect."""

from typing import Any

from rest_framework import serializers

from core.api.fields import Money
from core.records.effect_rows import moved_figures
from core.records.effects import Effect


class MovedFigureSerializer(serializers.Serializer[Any]):
    party = serializers.CharField()
    figure = serializers.CharField(help_text="Such as Total.")
    before = Money(allow_null=True, help_text="Null if it cannot be worked out.")
    after = Money(allow_null=True, help_text="As it will be, once any approval is given.")


class DryRunSerializer(serializers.Serializer[Any]):
    would_wait = serializers.ListField(
        child=serializers.CharField(), help_text="Of a dry run: why it would need a second person."
    )
    figures = MovedFigureSerializer(many=True, help_text="Of a dry run: those that would move.")


def dry_run_data(effect: Effect) -> dict[str, Any]:
    return {"would_wait": effect.reasons, "figures": moved_figures(effect)}

from django.apps import AppConfig


class RiskConfig(AppConfig):
    name = "risk"

    def ready(self) -> None:
        from credit.documents import notice_parts
        from risk.services.attribution import notice_part

        notice_parts.append(notice_part)

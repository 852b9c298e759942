from django.apps import AppConfig


class CreditingConfig(AppConfig):
    name = "crediting"
    verbose_name = "Upgrade crediting"

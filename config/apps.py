from django.apps import AppConfig
from django.core import checks


class SiteConfig(AppConfig):
    name = "config"

    def ready(self) -> None:
        from config.safety import check_proxies, check_servers

        checks.register(check_servers, checks.Tags.security, deploy=True)
        checks.register(check_proxies, checks.Tags.security, deploy=True)

"""One settings file for both set-ups. docs/operations.md lists the environment variables."""

import gc
from datetime import timedelta
from typing import Any

from celery.schedules import crontab

from config import environment, server_urls, single_sign_on, theme
from config.home import CODE_ROOT, find_home, secret_key
from core.values.limits import DEFAULT_LIMITS, least_of

env = environment.Environment()


def _limit(name: str) -> int:
    return env.int(name, DEFAULT_LIMITS[name], least=least_of(name))


# A calculation makes many small objects and no cycles. At the default of 700, Python's collector
# walks them again and again.
gc.set_threshold(50_000)

# Tariff Desk

TARIFFDESK_HOME = find_home()
# Keeps desks apart in one Redis.
TARIFFDESK_NAME = env.read("TARIFFDESK_NAME", environment.token, "tariffdesk")
TARIFFDESK_MAX_PRICE = _limit("TARIFFDESK_MAX_PRICE")
TARIFFDESK_MAX_LOCATIONS = _limit("TARIFFDESK_MAX_LOCATIONS")
TARIFFDESK_MAX_TABLE_BYTES = _limit("TARIFFDESK_MAX_TABLE_BYTES")
TARIFFDESK_MAX_BUNDLE_BYTES = _limit("TARIFFDESK_MAX_BUNDLE_BYTES")
TARIFFDESK_MAX_SHEET_CELLS = _limit("TARIFFDESK_MAX_SHEET_CELLS")
TARIFFDESK_MAX_ARCHIVE_DEPTH = _limit("TARIFFDESK_MAX_ARCHIVE_DEPTH")
TARIFFDESK_MAX_EXPANSION = _limit("TARIFFDESK_MAX_EXPANSION")
TARIFFDESK_MAX_API_BYTES = _limit("TARIFFDESK_MAX_API_BYTES")
TARIFFDESK_MAX_ITEMS = _limit("TARIFFDESK_MAX_ITEMS")
TARIFFDESK_MAX_POINTS = _limit("TARIFFDESK_MAX_POINTS")
TARIFFDESK_MAX_DOCUMENT_BYTES = env.int("TARIFFDESK_MAX_DOCUMENT_BYTES", 20 * 10**6)
TARIFFDESK_API_RATE = env.read("TARIFFDESK_API_RATE", environment.rate, "1200/minute")
TARIFFDESK_TOKEN_DAYS = env.days("TARIFFDESK_TOKEN_DAYS", 365, least=1)
TARIFFDESK_BACKGROUND_BYTES = env.int("TARIFFDESK_BACKGROUND_BYTES", 2 * 10**6, least=0)
TARIFFDESK_SETTLEMENT_LAG_DAYS = env.days("TARIFFDESK_SETTLEMENT_LAG_DAYS", 10)
TARIFFDESK_PRICE_LAG_DAYS = env.days("TARIFFDESK_PRICE_LAG_DAYS", 3)
# Each daily job, and the hour of the day (Central) from which it is due.
TARIFFDESK_DAILY_JOBS = {"daily-credit": env.hour("TARIFFDESK_DAILY_CREDIT_HOUR", 5)}
TARIFFDESK_DAILY_JOBS["forecast"] = min(TARIFFDESK_DAILY_JOBS["daily-credit"] + 1, 23)
TARIFFDESK_DAILY_JOBS["screens"] = env.hour("TARIFFDESK_SCREENS_HOUR", 7)
TARIFFDESK_RUC_HOUR = env.hour("TARIFFDESK_RUC_HOUR", 17)
TARIFFDESK_PRICE_URL = env.read("TARIFFDESK_PRICE_URL", environment.web_address, "")
_download_hour = env.hour("TARIFFDESK_DOWNLOAD_HOUR", 17)
if TARIFFDESK_PRICE_URL:
    TARIFFDESK_DAILY_JOBS["download-prices"] = _download_hour
TARIFFDESK_EXPIRY_WARNING_DAYS = env.days("TARIFFDESK_EXPIRY_WARNING_DAYS", 30)
TARIFFDESK_ALERT_EMAIL = env.read(
    "TARIFFDESK_ALERT_EMAIL", environment.mailbox, "credit-desk@localhost"
)
TARIFFDESK_ALLOW_PRIVATE_WEBHOOKS = env.bool("TARIFFDESK_ALLOW_PRIVATE_WEBHOOKS", False)
TARIFFDESK_CATCH_UP_SECONDS = env.int("TARIFFDESK_CATCH_UP_SECONDS", 60, most=86_400)
TARIFFDESK_BATCH_TCRS = env.int("TARIFFDESK_BATCH_TCRS", 65_000)
TARIFFDESK_METRICS_TOKEN = env.read("TARIFFDESK_METRICS_TOKEN", environment.token, "")
FORWARDED_ALLOW_IPS = env.read("FORWARDED_ALLOW_IPS", environment.networks, ["127.0.0.1", "::1"])

# Single sign-on: off unless an issuer is set

TARIFFDESK_OIDC_ISSUER = env.read("TARIFFDESK_OIDC_ISSUER", single_sign_on.issuer, "")
TARIFFDESK_OIDC_CLIENT_ID = env.read("TARIFFDESK_OIDC_CLIENT_ID", environment.token, "")
TARIFFDESK_OIDC_CLIENT_SECRET = env.read("TARIFFDESK_OIDC_CLIENT_SECRET", environment.token, "")
TARIFFDESK_OIDC_ROLES: dict[str, str] = env.read(
    "TARIFFDESK_OIDC_ROLES", single_sign_on.roles_by_group, {}
)
TARIFFDESK_OIDC_SCOPES = env.read(
    "TARIFFDESK_OIDC_SCOPES", single_sign_on.scopes, "openid profile email"
)
TARIFFDESK_OIDC_GROUPS_CLAIM = env.read("TARIFFDESK_OIDC_GROUPS_CLAIM", str, "groups")
TARIFFDESK_OIDC_RECHECK_MINUTES = env.int("TARIFFDESK_OIDC_RECHECK_MINUTES", 5, most=1_440)
TARIFFDESK_OIDC_LAPSE_DAYS = env.days("TARIFFDESK_OIDC_LAPSE_DAYS", 30, least=10)
TARIFFDESK_OIDC_LOCAL_ADMIN = env.read("TARIFFDESK_OIDC_LOCAL_ADMIN", str, "admin")
single_sign_on.require_all_or_none(env)

# Mail: by SMTP if EMAIL_URL is set, and otherwise only kept for staff to read

EMAIL_TIMEOUT = 20
_mail = env.read("EMAIL_URL", server_urls.mail, None)
vars().update(_mail or {})
TARIFFDESK_SENDS_MAIL = bool(_mail)
DEFAULT_FROM_EMAIL = env.read("TARIFFDESK_FROM_EMAIL", environment.mailbox, "credit-desk@localhost")

# Django

SECRET_KEY = env.str("SECRET_KEY", "") or secret_key(TARIFFDESK_HOME)
DEBUG = env.bool("TARIFFDESK_DEBUG", False)
LOOPBACK_HOSTS = ["127.0.0.1", "localhost", "[::1]"]
ALLOWED_HOSTS = [*env.read("ALLOWED_HOSTS", environment.host_names, ()), *LOOPBACK_HOSTS]
ROOT_URLCONF = "config.urls"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
TIME_ZONE = "America/Chicago"
USE_I18N = False
FORMAT_MODULE_PATH = "config.formats"

INSTALLED_APPS = [
    "config",
    "demo",
    "risk",
    "recovery",
    "monitoring",
    "commitment",
    "settlements",
    "crediting",
    "auctions",
    "credit",
    "market",
    "core",
    "unfold",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "django_tables2",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]

MIDDLEWARE = [
    "core.pages.proxies.any_host_for_monitors",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "core.pages.middleware.record_requests",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_otp.middleware.OTPMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "core.pages.middleware.SignInRequiredMiddleware",
    "core.pages.once.OnlyOnceMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "core.pages.middleware.content_security_policy",
    "axes.middleware.AxesMiddleware",
]

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [CODE_ROOT / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "demo.context.sample_market",
            ],
            "builtins": ["core.templatetags.desk", "core.templatetags.desk_forms"],
        },
    }
]

AUTH_USER_MODEL = "core.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "core.access.roles.RoleBackend"]
LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
SESSION_COOKIE_AGE = 60 * env.int("TARIFFDESK_IDLE_MINUTES", 30, least=2, most=525_600)
TARIFFDESK_SESSION_HOURS = env.int("TARIFFDESK_SESSION_HOURS", 12, most=8_760)
AXES_FAILURE_LIMIT = env.int("TARIFFDESK_SIGN_IN_ATTEMPTS", 5)
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_LOCKOUT_PARAMETERS = ["username"]
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_LOCKOUT_TEMPLATE = "core/locked_out.html"
AXES_ENABLE_ADMIN = False
AXES_CLIENT_IP_CALLABLE = "core.pages.proxies.client_address"
OTP_TOTP_ISSUER = "Tariff Desk"
SILENCED_SYSTEM_CHECKS = ["axes.W006"]  # Staff share an address, so accounts are locked, not it.
LOGIN_REDIRECT_URL = "home"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]

STATIC_URL = "static/"
WHITENOISE_USE_FINDERS = True  # Served from the packages, so there is nothing to collect.
MEDIA_ROOT = TARIFFDESK_HOME / "uploads"
DATA_UPLOAD_MAX_NUMBER_FILES = 1_000

logs_json = env.read("TARIFFDESK_LOG_FORMAT", environment.one_of(("plain", "json")), "") == "json"
LOGGING: dict[str, Any] = {
    "version": 1,
    "disable_existing_loggers": False,
    "filters": {"context": {"()": "core.operations.logs.WithContext"}},
    "formatters": {
        "chosen": {
            "()": "pythonjsonlogger.json.JsonFormatter",
            "fmt": ["levelname", "name", "message"],
            "rename_fields": {"levelname": "level", "name": "logger"},
            "timestamp": True,
        }
        if logs_json
        else {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}
    },
    "handlers": {
        "stderr": {"class": "logging.StreamHandler", "formatter": "chosen", "filters": ["context"]}
    },
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "core": {"level": "INFO" if logs_json else "WARNING"},
        "django": {"handlers": []},
        "django.request": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
        "urllib3": {"level": "ERROR"},
    },
}

# Storage: embedded by default, servers by DATABASE_URL and REDIS_URL

DATABASES: dict[str, dict[str, Any]] = {
    "default": env.read("DATABASE_URL", server_urls.database, {})
    or {"ENGINE": server_urls.SQLITE, "NAME": TARIFFDESK_HOME / "desk.sqlite3"}
}
is_embedded = DATABASES["default"]["ENGINE"].endswith("sqlite3")
TARIFFDESK_REQUIRE_TOTP = env.bool("TARIFFDESK_REQUIRE_TOTP", False) or not is_embedded
if is_embedded:
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",  # A transaction holds the write lock from its start.
        "timeout": 60,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
    }

is_public = not is_embedded and not set(ALLOWED_HOSTS) <= set(LOOPBACK_HOSTS)
if env.bool("TARIFFDESK_HTTPS", is_public):
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_REDIRECT_EXEMPT = ["^healthz$", "^metrics$"]  # Read from behind the proxy.

CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any]
_redis = env.read("REDIS_URL", server_urls.redis, None)
REDIS_URL = _redis.cache if _redis else ""
if _redis:
    TARIFFDESK_BROKER_FILE = None
    CELERY_BROKER_URL = _redis.broker
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "socket_connect_timeout": 1,
        "socket_timeout": 2,
        "max_retries": 0,  # For sending. A worker tries for ever.
        "global_keyprefix": f"{TARIFFDESK_NAME}:",
    }
    CACHES = {
        "default": {
            "BACKEND": "core.storage.cache.ForgivingRedisCache",
            "LOCATION": REDIS_URL,
            "KEY_PREFIX": TARIFFDESK_NAME,
            "OPTIONS": {"socket_connect_timeout": 1, "socket_timeout": 1},
        }
    }
else:
    TARIFFDESK_BROKER_FILE = TARIFFDESK_HOME / "broker.sqlite3"
    CELERY_BROKER_URL = f"sqla+sqlite:///{TARIFFDESK_BROKER_FILE}"
    CELERY_BROKER_TRANSPORT_OPTIONS = {"connect_args": {"timeout": 30}}
    CACHES = {
        "default": {
            "BACKEND": "core.storage.cache.LazyFileCache",
            "LOCATION": str(TARIFFDESK_HOME / "cache"),
            "OPTIONS": {"MAX_ENTRIES": 2_000},  # Each customer has an attribution and a rate limit.
        }
    }

# Celery

CELERY_TIMEZONE = TIME_ZONE
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_PUBLISH_RETRY = False  # The job is in the database, and catch-up sends it again.
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_DEFAULT_QUEUE = "credit"
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_REDIRECT_STDOUTS = False
CELERY_BEAT_SCHEDULE = {
    **{
        name: {"task": "core.tasks.start_daily", "schedule": crontab(0, hour), "args": [name]}
        for name, hour in TARIFFDESK_DAILY_JOBS.items()
    },
    **{
        name: {"task": "core.tasks.start_hourly", "schedule": crontab(minute), "args": [name]}
        for name, minute in {"upgrade-credits": 5, "settlement": 20}.items()
    },
    "catch-up": {
        "task": "core.tasks.catch_up",
        "schedule": TARIFFDESK_CATCH_UP_SECONDS,
        "kwargs": {"from_beat": True},
    },
}

# The API

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["core.api.access.TokenAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["core.api.access.TokenPermission"],
    "DEFAULT_THROTTLE_CLASSES": ["core.api.access.OrganisationThrottle"],
    "DEFAULT_PARSER_CLASSES": ["core.api.formats.ExactJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["core.api.formats.ExactJSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "core.api.paging.Paging",
    "DEFAULT_SCHEMA_CLASS": "core.api.schema.Schema",
    "DEFAULT_METADATA_CLASS": None,
    "EXCEPTION_HANDLER": "drf_standardized_errors.handler.exception_handler",
    "URL_FORMAT_OVERRIDE": None,
}
DRF_STANDARDIZED_ERRORS = {"EXCEPTION_HANDLER_CLASS": "core.api.errors.Handler"}
SPECTACULAR_SETTINGS = {
    "TITLE": "Tariff Desk",
    "VERSION": "1",
    "DESCRIPTION": (
        "The participants' API, and under `staff/` that of the operator's own systems. Send "
        "`Authorization: Token KEY`. Money is a decimal string, and a time without an offset is "
        "Central."
    ),
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": [],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"validatorUrl": None},
}

# Pages

DJANGO_TABLES2_TEMPLATE = "desk/table.html"
UNFOLD = theme.UNFOLD

env.refuse_if_any_is_bad()  # Last, so that it knows every setting.

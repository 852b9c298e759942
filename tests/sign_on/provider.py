"""A real OpenID Connect provider on loopback: Django OAuth Toolkit, in a process of its own.

Run it with a folder. `groups.json` there gives each username's groups, and is read at each request.
Everyone's password is PASSWORD. It prints its issuer when it is ready.
"""

import json
import sys
from pathlib import Path
from wsgiref.simple_server import WSGIRequestHandler

CLIENT_ID, CLIENT_SECRET, PASSWORD = "desk", "generated-secret", "generated-password"
USERNAMES = ("first", "second")
SIGN_IN_PAGE = (
    '<link rel="icon" href="data:,"><form method="post">{% csrf_token %}{{ form }}'
    '<input type="hidden" name="next" value="{{ next }}"><button>Continue</button></form>'
)
urlpatterns = []


def configure(folder):
    import django
    from django.conf import settings
    from joserfc.jwk import RSAKey

    pages = [("django.template.loaders.locmem.Loader", {"registration/login.html": SIGN_IN_PAGE})]
    apps = ["django.contrib.auth", "django.contrib.contenttypes", "oauth2_provider"]
    settings.configure(
        SECRET_KEY="generated",
        ALLOWED_HOSTS=["127.0.0.1"],
        ROOT_URLCONF=__name__,
        INSTALLED_APPS=apps,
        MIGRATION_MODULES={app.rpartition(".")[2]: None for app in apps},
        DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": folder / "db"}},
        MIDDLEWARE=[
            "django.contrib.sessions.middleware.SessionMiddleware",
            "django.contrib.auth.middleware.AuthenticationMiddleware",
        ],
        SESSION_ENGINE="django.contrib.sessions.backends.signed_cookies",
        SESSION_COOKIE_NAME="provider",  # A browser shares cookies among a host's ports.
        CSRF_COOKIE_NAME="provider-csrf",
        PASSWORD_HASHERS=["django.contrib.auth.hashers.MD5PasswordHasher"],
        TEMPLATES=[
            {
                "BACKEND": "django.template.backends.django.DjangoTemplates",
                "OPTIONS": {"loaders": pages},
            }
        ],
        OAUTH2_PROVIDER={
            "OIDC_ENABLED": True,
            "OIDC_RSA_PRIVATE_KEY": RSAKey.generate_key(2048).as_pem(private=True).decode(),
            "OAUTH2_VALIDATOR_CLASS": f"{__name__}.WithGroups",
            "SCOPES": dict.fromkeys(("openid", "profile", "email"), ""),
            "PKCE_REQUIRED": True,
        },
    )
    django.setup()


def serve():
    from django.contrib.auth.models import User
    from django.contrib.auth.views import LoginView
    from django.core.management import call_command
    from django.core.servers.basehttp import ThreadedWSGIServer
    from django.core.wsgi import get_wsgi_application
    from django.urls import include, path
    from oauth2_provider.models import Application

    class Quiet(WSGIRequestHandler):
        def log_message(self, *arguments):
            pass

    urlpatterns.append(path("accounts/login/", LoginView.as_view()))
    urlpatterns.append(path("o/", include("oauth2_provider.urls")))
    call_command("migrate", run_syncdb=True, verbosity=0)
    for name in USERNAMES:
        User.objects.create_user(name, password=PASSWORD)
    Application.objects.create(
        client_id=CLIENT_ID,
        client_secret=CLIENT_SECRET,
        client_type="confidential",
        authorization_grant_type="authorization-code",
        algorithm="RS256",
        skip_authorization=True,
        redirect_uris="http://127.0.0.1/sign-in/provider/back/",  # On loopback, any port matches.
    )
    server = ThreadedWSGIServer(("127.0.0.1", 0), Quiet)
    server.set_app(get_wsgi_application())
    print(f"http://127.0.0.1:{server.server_port}/o", flush=True)
    server.serve_forever()


if __name__ == "__main__":
    configure(folder := Path(sys.argv[1]))
    from oauth2_provider.oauth2_validators import OAuth2Validator

    class WithGroups(OAuth2Validator):
        oidc_claim_scope = None  # Send each claim, whatever the scopes.

        def get_additional_claims(self, request):
            name = request.user.username
            return {
                "preferred_username": name,
                "email": f"{name}@operator.example",
                "groups": json.loads((folder / "groups.json").read_text()).get(name, []),
            }

    serve()

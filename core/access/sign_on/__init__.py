"""Single sign-on: staff sign in at an OpenID Connect provider, whose groups give their roles."""

from compatibility import hook

hook.install()

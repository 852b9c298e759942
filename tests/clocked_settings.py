"""Settings for a running desk whose clock a test moves, by writing a time to the file `clock`."""

import threading
import time

import time_machine

from config.settings import *  # noqa: F403
from config.settings import TARIFFDESK_HOME

_clock = TARIFFDESK_HOME.parent / "clock"


def _follow(shown):
    while True:
        time.sleep(0.05)
        if (written := _clock.read_text()) not in ("", shown):
            _traveller.move_to(shown := written)


_traveller = time_machine.travel(_clock.read_text()).start()
threading.Thread(target=_follow, args=[_clock.read_text()], daemon=True).start()

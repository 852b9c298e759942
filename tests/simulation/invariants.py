"""What must hold in every history. Each check judges what the real desk showed or exported.

The model supplies only facts about the account: the shortfall, the security, and whether any new
money came. A check returns a sentence on what is wrong, or nothing.
"""

from enum import Enum


class Rule(Enum):
    PAYER_IS_NEVER_LATE = "A customer that pays each notice in time is never past due"
    NO_CURE_WITHOUT_MONEY = "A customer that stays short and brings no new money is never cured"
    NOTICES_FIT_THE_SHORTFALL = "Open notices never add up to more than the shortfall"
    EXPORTS_ARE_SECURED = "No exported bid lacked its security, unless two people let it in"
    RUNS_CHANGE_NOTHING = "More runs, or runs for other days, change no deadline or Default"
    MODEL_AGREES = "The desk agrees with the model"


def called_for(notices):
    return sum(each.calls_for for each in notices)


def payer_is_late(notices):
    """For a customer that has paid each notice before its deadline."""
    late = [each for each in notices if each.status in ("overdue", "defaulted")]
    return late and f"It is past due on {late}."


def cured_without_money(before, after, model):
    """A fall in the shortfall may cure a later notice, but never the last one that is open."""
    if model.has_brought_new_money or not model.has_stayed_short or called_for(after):
        return ""
    cured = [
        was
        for was, now in zip(before, after, strict=False)
        if was.calls_for and now.status != "withdrawn"
    ]
    return cured and f"Nothing is called for any more on {cured}."


def notices_exceed_shortfall(notices, model):
    total, shortfall = called_for(notices), model.shortfall()
    return total > shortfall and f"They call for {total}, and the shortfall is {shortfall}."


def export_is_unsecured(exported, let_in, close):
    """The bids that nobody let in must together have fitted the security at the close."""
    if not (tested := exported - let_in):
        return ""
    if close.room is None:
        return f"{tested} went out although the Total was not known."
    needed = sum(close.needs[name] for name in tested)
    return needed > close.room and f"{tested} needed {needed}, and {close.room} was left for them."


def runs_changed_something(record, twin_record):
    """Each record lists what the desk showed of every notice, after every event."""
    for shown, twin_shown in zip(record, twin_record, strict=False):
        outcomes = [[(each.status, each.deadline) for each in one] for one in (shown, twin_shown)]
        if outcomes[0] != outcomes[1]:
            return f"With few runs: {shown}. With many: {twin_shown}."
    return len(record) != len(twin_record) and "The two histories took different courses."

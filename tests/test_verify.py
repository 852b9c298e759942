"""`verify` finds a cent that was changed behind the desk's back, in each thing that it checks."""

import pytest
from django.core.management import CommandError
from django.db import connection, transaction

from core.models.ledger import lift_guards
from tests.desk import give_alpha_one_of_everything
from tests.helpers import run

CHANGES = {
    "UPDATE credit_requirement SET available = available + 1": "ALPHA differs in available",
    "UPDATE credit_requirement SET workings = SUBSTR(workings, 1, 40)": "cannot be worked out",
    "UPDATE credit_security SET amount = amount + 1": "10,000.01, and its entries add up",
    "UPDATE credit_holdingentry SET mw = -mw": "more than it holds of T1",
    "UPDATE crediting_booking SET charged = charged + 1": "charged is not what was received",
    "UPDATE crediting_contribution SET amount = 1": "balance goes below zero",
    "UPDATE settlements_position SET wh = 2 * wh": "inputs do not give its lines",
    "UPDATE settlements_statement SET booked = booked + 1": "does not add up",
    "UPDATE settlements_settlement SET collected = 1": "does not pay out what it collected",
}


def test_each_change_is_found(alpha, beta):
    give_alpha_one_of_everything(alpha, beta)
    run("run_job", "upgrade-credits")
    connection.check_constraints()
    lift_guards("default")

    for statement, fault in CHANGES.items():
        run("verify")
        with transaction.atomic():
            connection.cursor().execute(statement)
            with pytest.raises(CommandError, match=fault):
                run("verify")
            transaction.set_rollback(True)

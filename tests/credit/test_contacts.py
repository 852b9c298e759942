"""Contacts, and who gets which mail."""

import pytest

from core.values.problems import Refused
from credit.models import Contact, Customer, Topic
from credit.services.contacts import recipients, remove_contact
from tests.helpers import load
from tests.records.steps import address, take

HEADER = "customer,email,name,phone,receives\n"


def readers(topic, code="ALPHA"):
    return recipients(Customer.objects.get(code=code), Topic(topic))


def test_the_customers_address_is_its_first_contact_and_gets_everything(desk):
    assert [readers(topic) for topic in Topic.values] == [["a@alpha.example"]] * 3
    assert Contact.objects.filter(customer__code="ALPHA").get().email == "a@alpha.example"


def test_each_contact_gets_what_it_chose(desk):
    rows = "ALPHA,a@alpha.example,,,statements\nALPHA,t@alpha.example,Treasury,555,Notices\n"
    rows += 'ALPHA,b@alpha.example,,,"auctions, notices"\nALPHA,n@alpha.example,,,none\n'
    load("contacts", f"{HEADER}{rows}ALPHA,all@alpha.example,,,\n")
    assert readers("notices") == ["t@alpha.example", "b@alpha.example", "all@alpha.example"]
    assert readers("statements") == ["a@alpha.example", "all@alpha.example"]
    assert readers("auctions") == ["b@alpha.example", "all@alpha.example"]
    assert readers("notices", "BETA") == ["b@beta.example"]


def test_a_changed_choice_needs_update_and_an_address_is_one_in_any_case(desk):
    load("contacts", f"{HEADER}ALPHA,t@alpha.example,,,notices\n")
    changed = f"{HEADER}ALPHA,T@Alpha.example,,,auctions\n"
    with pytest.raises(Refused, match=r"line 2, receives: .*--update"):
        load("contacts", changed)
    load("contacts", changed, update=True)
    assert readers("auctions") == ["a@alpha.example", "t@alpha.example"]


def test_an_unknown_topic_is_refused_by_its_line(desk):
    with pytest.raises(Refused, match=r"line 2, receives: .*notices, statements, auctions"):
        load("contacts", f"{HEADER}ALPHA,t@alpha.example,,,notices bills\n")


def test_a_new_address_of_the_customer_takes_the_old_ones_place(desk):
    load("contacts", f"{HEADER}ALPHA,a@alpha.example,,,notices\n")
    load("customers", "customer,name,email\nALPHA,Alpha,new@alpha.example\n", update=True)
    assert (readers("notices"), readers("auctions")) == (["new@alpha.example"], [])


def test_the_last_contact_for_notices_stays_until_another_takes_over(desk):
    first = Contact.objects.get(email="a@alpha.example")
    with pytest.raises(Refused, match="only contact of ALPHA that gets notices"):
        remove_contact(first, "Left", by=None)
    with pytest.raises(Refused, match=r"line 2, receives: .*only contact"):
        load("contacts", f"{HEADER}ALPHA,a@alpha.example,,,auctions\n")
    load("contacts", f"{HEADER}ALPHA,t@alpha.example,,,notices\n")
    remove_contact(first, "Left", by=None)
    assert (readers("notices"), readers("auctions")) == (["t@alpha.example"], [])
    assert Customer.objects.get(code="ALPHA").email == "t@alpha.example"


def test_a_program_that_writes_the_customers_address_itself_is_obeyed(desk):
    load("contacts", f"{HEADER}ALPHA,t@alpha.example,,,\n")
    Customer.objects.filter(code="ALPHA").update(email="new@alpha.example")
    assert readers("notices") == ["new@alpha.example", "t@alpha.example"]
    Customer.objects.filter(code="ALPHA").update(email="")
    assert readers("notices") == ["t@alpha.example"]


def test_staff_add_and_void_a_contact_in_the_admin(desk, as_role):
    analyst = as_role("analyst")
    take(analyst, address(Contact, "add"), customer="ALPHA", email="t@alpha.example")
    assert readers("notices") == ["a@alpha.example", "t@alpha.example"]
    take(analyst, address(Contact.objects.get(email="a@alpha.example"), "step/void"), reason="Left")
    assert readers("notices") == ["t@alpha.example"]

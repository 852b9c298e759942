import io
import zipfile
from datetime import date

import numpy as np
import pandas as pd
import pytest
from django.contrib import admin
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError

from core.files.kinds import Load, load_files, loaders
from core.files.tables.sources import find_sources
from core.models import AuditEntry, Job, LoadedFile
from monitoring.models import Case, Hit
from monitoring.rules.divergence import divergence
from tests.helpers import daily_prices, load, press, report, run, text_of
from tests.monitoring.builders import DAY, file_costs, register, send_offer

BINDING = (
    "GMTIntervalEnd,Constraint Name,State\n05/14/2026 14:00:00,LINE,BINDING\n05/14/2026 "
    "15:00:00,LINE,ACTIVATED\n"
)
HOURS = "hour_start,resource,dispatch_mw,output_mw,tolerance_mw,withheld_mw\n"
EVENTS = "event,facility,owner,kind,first_day,last_day,verified,constraint,avoidable_cost\n"


def screened(traveller):
    traveller.move_to("2026-05-15 15:00Z")
    run("run_job", "screens")
    return sorted(Case.objects.values_list("screen", "subject"))


def load_real(kind, *paths):
    load_files(loaders[kind], find_sources(paths), Load(loaders[kind].options.read({})))


def test_the_specs_divergence_on_real_prices(db, shared):
    load_real(
        "prices",
        min((shared / "data/spp-day-ahead").glob("*.zip")),
        *(shared / "data/spp-real-time").glob("*2022*"),
    )
    (row,) = report("divergence", "--day", "2022-02-28", "--location", "SPPNORTH_HUB")
    assert list(row.values()) == ["SPPNORTH_HUB", 670, 2, "-351.83", "-32.79", "yes"]


@pytest.mark.parametrize(
    ("real_time", "excessive"), [(110, False), (110.01, True), (90, False), (89.99, True)]
)
def test_divergence_is_excessive_beyond_ten_percent(real_time, excessive):
    result = divergence(np.array([100, 0, np.nan, 100]), np.array([real_time, 5, 5, np.nan]))
    assert (result.hours, result.left_out, result.is_excessive) == (1, 3, excessive)


def test_a_divergence_case_lists_the_virtual_traders_largest_first(desk, traveller, as_role):
    day = date(2026, 5, 14)
    for market, at_a in (("da", 20), ("rt", 30)):
        load(
            "prices",
            daily_prices(day, day, lambda _, at_a=at_a: {"A": at_a, "B": 20}),
            market=market,
        )
    trades = [
        f"{DAY} 08:00,da,{each}"
        for each in ("ALPHA,A,virtual_bid,5", "BETA,A,virtual_offer,-9", "ALPHA,B,virtual_bid,99")
    ]
    load("positions", "\n".join(["hour_start,market,owner,location,kind,mwh", *trades]))
    assert screened(traveller) == [("price divergence", "A")]
    assert [row[0] for row in Hit.objects.get().evidence[1:]] == ["BETA", "ALPHA"]
    assert "+50.00% from day-ahead ones over 24 hours" in text_of(
        as_role("monitor").get(Case.objects.get().get_absolute_url())
    )


def test_binding_hours_in_spps_own_files(db, shared):
    with zipfile.ZipFile(
        path := shared / "data/spp-other/da-binding-constraints-2026-01.zip"
    ) as bundle:
        rows = pd.concat(pd.read_csv(io.BytesIO(bundle.read(name))) for name in bundle.namelist())
    expected = (
        rows[rows["State"] != "ACTIVATED"].groupby("Constraint Name")["GMTIntervalEnd"].nunique()
    )
    load_real("binding-constraints", path)
    found = report("constrained-areas", "--day", "2026-01-28")
    assert {row["name"]: row["binding_hours"] for row in found} == expected.to_dict()


@pytest.mark.parametrize(
    ("hours", "finding"), [(499, "under 500 hours"), (500, "needs a pivotal supplier test")]
)
def test_an_area_needs_500_hours_from_any_of_its_constraints(db, hours, finding):
    ends = [f"{np.datetime64('2025-01-01') + n % 365} {12 + n // 365}:00" for n in range(hours)]
    rows = [
        f"{end},{name},BINDING"
        for n, end in enumerate(ends)
        for name in ("AB"[n % 2], "A" * (n < 9) or "C")
    ]
    load("binding-constraints", "\n".join(["GMTIntervalEnd,Constraint Name,State", *rows]))
    load("areas", "area,constraints,first_day\nWest,A; B,2025-01-01\n")
    row = report("constrained-areas", "--day", "2025-12-31")[0]
    assert (row["name"], row["binding_hours"], row["finding"]) == ("West", hours, finding)


def test_a_hit_needs_a_binding_hour_and_is_recorded_once(alpha, traveller, as_role):
    register("G,ALPHA,A,steam,200,,,", "H,BETA,A,steam,200,,,")
    file_costs(alpha)
    send_offer(alpha, 19)
    load("resource-factors", "resource,constraint,factor\nG,LINE,0.2\nH,LINE,-0.2\n")
    load(
        "resource-hours",
        HOURS
        + "".join(
            f"{DAY} {hour}:00,{each}\n"
            for hour in ("08", "09")
            for each in ("G,100,100,5,0", "H,50,50,5,11")
        ),
    )
    assert screened(traveller) == []
    load("binding-constraints", BINDING)
    assert screened(traveller) == [("physical withholding", "BETA"), ("uneconomic production", "G")]
    assert [row[1:4] for row in Hit.objects.get(case__subject="G").evidence[1:]] == [
        ["LINE", "20.0%", "20.0"]
    ]
    monitor, case = as_role("monitor"), Case.objects.get(subject="G")
    assert "Give a reason" in press(monitor, case, "close")
    press(monitor, case, "close", reason="A test run")
    assert "closed already" in press(monitor, case, "refer", reason="Late")
    assert (len(screened(traveller)), Hit.objects.count()) == (2, 2)


def test_transmission_withholding(desk, traveller):
    load("binding-constraints", BINDING)
    events = [
        f"O{n}{owner},F,{owner},outage,2026-05-1{n},2026-05-1{n},,,9"
        for owner, count in (("TWICE", 2), ("THRICE", 3))
        for n in range(count)
    ]
    events += [
        f"{owner},F,{owner},derate,{DAY},{DAY},{verified},,"
        for owner, verified in (("TRUE", "yes"), ("UNTRUE", "no"))
    ]
    events += [
        f"{name},F,{name},uneconomic_operation,{DAY},{DAY},,{name}," for name in ("LINE", "IDLE")
    ]
    load("facility-events", EVENTS + "\n".join(events))
    assert [subject for _, subject in screened(traveller)] == ["LINE", "THRICE", "UNTRUE"]


def test_a_gfa_schedule_beyond_the_energy_transacted(desk, traveller):
    load(
        "gfas",
        "gfa,owner,source,sink,max_mw,first_day\nOVER,ALPHA,A,B,50,2026-01-01\nEXACT,ALPHA,A,B,50,2026-01-01\n",
    )
    rows = [
        f"{name},{DAY} 08:00,A,B,40,{actual}" for name, actual in (("OVER", 39.9), ("EXACT", 40))
    ]
    load("gfa-schedules", "\n".join(["gfa,hour_start,source,sink,scheduled_mw,actual_mwh", *rows]))
    assert screened(traveller) == [("GFA schedule", "OVER")]


def test_the_must_offer_penalty_uses_the_days_peak_and_refuses_gaps(desk):
    register()
    header = "hour_start,owner,reported_load,reserve_obligation,firm_purchases,firm_sales\n"
    load("must-offer", f"{header}{DAY} 08:00,ALPHA,100,10,30,5\n{DAY} 09:00,ALPHA,200,0,0,0\n")
    with pytest.raises(CommandError, match="has no offered_mw"):
        report("must-offer", "--day", DAY)
    load(
        "resource-hours",
        f"hour_start,resource,offered_mw,not_offered_mw\n{DAY} 08:00,G,150,50\n{DAY} "
        "09:00,G,200,0\n",
    )
    with pytest.raises(CommandError, match="A has no day-ahead LMP"):
        report("must-offer", "--day", DAY)
    load("prices", daily_prices(date(2026, 5, 14), date(2026, 5, 14), lambda _: {"A": 30}))
    assert [row["penalty"] for row in report("must-offer", "--day", DAY)] == ["450.00", "0.00"]


@pytest.mark.slow
def test_no_other_staff_see_a_trace_of_cases_or_costs(alpha, traveller, as_role, staff):
    register("SECRET,ALPHA,A,steam,200,,,")
    file_costs(alpha, "SECRET")
    send_offer(alpha, 1, "SECRET")
    load("facility-events", f"{EVENTS}E,F,BETA,derate,{DAY},{DAY},no,,\n", name="SECRET.csv")
    screened(traveller)
    monitor = as_role("monitor")
    monitor.post("/load/areas/", {"files": SimpleUploadedFile("SECRET.csv", b"area\nX\n")})
    press(monitor, Case.objects.get(), "refer", reason="SECRET")
    lists = [
        "/",
        "/jobs/",
        "/jobs/?jobs-export=csv",
        "/reports/",
        "/load/",
        "/outbox/",
        "/admin/",
        "/search/?q=secr",
    ]
    lists += [
        f"/admin/{model._meta.app_label}/{model._meta.model_name}/"
        for model in admin.site._registry
    ]
    own = [f"/jobs/{job.pk}/" for job in Job.objects.filter(name__in=["screens", "upload"])]
    own += [
        f"/admin/core/auditentry/{AuditEntry.objects.get(reason='SECRET').pk}/change/",
        "/admin/monitoring/offer/",
    ]
    own += [
        f"/admin/core/loadedfile/{LoadedFile.objects.get(name='SECRET.csv').pk}/change/",
        "/monitor/cases/?cases-export=csv",
    ]
    own += [f"/reports/screen-hits/?from={DAY}&to={DAY}&screen-hits-export=xlsx", "/load/areas/"]
    staff.force_login(type(monitor.user).objects.get(username="staff"))
    for client in (staff, as_role("manager"), as_role("administrator")):
        for address in lists:
            text = client.get(address).text
            assert not any(
                word in text for word in ("SECRET", "screens", "withholding", "/monitor/")
            ), address
        assert all(client.get(address).status_code != 200 for address in own)
    assert {monitor.get(address).status_code for address in own} == {200}
    assert "SECRET" in monitor.get("/admin/core/auditentry/").text

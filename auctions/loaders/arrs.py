"""The `arrs` file: the Auction Revenue Rights that a customer may convert into TCRs."""

from auctions.models import Arr
from auctions.services.pending import used_arr_megawatts
from core.files.kinds import Load, changes, loaders
from core.files.tables.rows import Column, Row
from core.storage.bulk import matching
from credit.columns import CUSTOMER, MW, PATH, path_cells, path_fields, with_sound_paths
from credit.loaders.base import AccountLoader
from credit.models import Customer
from market.services.locations import location_ids


@loaders.register
class ArrLoader(AccountLoader):
    name = "arrs"
    title = "ARRs"
    help = "Auction Revenue Rights, which their holders may convert into TCRs."
    permission = "auctions.add_arr"
    identity = ("arr_id",)
    columns = (
        Column(
            "arr_id",
            "Your reference for it.",
            example="A1",
            also=("id", "reference"),
            stored_in="auctions.Arr.arr_id",
        ),
        CUSTOMER,
        *PATH,
        MW,
    )
    affects_requirements = False

    def store_accounts(self, rows: list[Row], customers: dict[str, Customer], load: Load) -> None:
        locations, new = location_ids(), []
        stored = Arr.objects.select_related("customer", "source", "sink")
        known = {arr.arr_id: arr for arr in matching(stored, "arr_id", (r["arr_id"] for r in rows))}
        for row in with_sound_paths(rows, locations, load.problems):
            terms = path_fields(row, locations) | {
                "customer": customers[row["customer"]],
                "mw": row["mw"],
            }
            if (arr := known.get(row["arr_id"])) is None:
                new.append(Arr(arr_id=row["arr_id"], **terms))
                continue
            was = {"customer": arr.customer.code, **path_cells(arr.path), "mw": arr.mw}
            if not (changed := changes(row, was, load)):
                continue
            used = used_arr_megawatts(arr.customer_id)[arr.pk]
            if used and (changed != ["mw"] or row["mw"] < used):
                message = f"cannot be changed so, because {used} MW are converted or wait to be."
                load.problems.add(row.problem(changed[0], message))
            Arr.objects.filter(pk=arr.pk).update(**terms)
        load.counts["added"] += len(Arr.objects.bulk_create(new, batch_size=5_000))

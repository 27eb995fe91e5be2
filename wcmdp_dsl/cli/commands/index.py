"""`rmabc index`."""

import math
import sys

from wcmdp_dsl.cli.options import AsJson, Definitions, ModelName, Strict, load_model
from wcmdp_dsl.cli.output import print_facts, print_heading, print_json, print_table
from wcmdp_dsl.tabular import Row

_MOST_ROWS = 60


def command(
    model: ModelName, definitions: Definitions = None, strict: Strict = False, as_json: AsJson = False
) -> None:
    """Test indexability, and find the Whittle or multi-level indices."""
    from wcmdp_dsl.analysis.indices import index_policy
    from wcmdp_dsl.api.index import index

    loaded = load_model(model, definitions, strict)
    table = index(loaded)
    if as_json:
        rows = [row if math.isfinite(row["index"]) else _bounded(row) for row in table.rows()]
        print_json({"indexable": table.indexable, "reason": table.reason, "indices": rows})
        return
    print_heading(loaded.caption())
    facts = {"indexable": {True: "yes", False: "no", None: "no answer"}[table.indexable], "why": table.reason}
    if table.indexable:
        facts["policy"] = f"{index_policy(loaded)} gives the resource to the highest indices first"
    else:
        facts["instead"] = "lp_update and lp_priority need no index"
    print_facts(facts)
    if table.row_count:
        whose = "Indices" if table.indexable else "Indices of the other classes"
        print_heading(
            f"\n{whose}: an arm steps up to the action while a unit of the resource costs less than this."
        )
        print_table(table.rows(_MOST_ROWS), most=None)
    if table.row_count > _MOST_ROWS:
        print(f"  and {table.row_count - _MOST_ROWS:,} more rows; --json gives them all")


def _bounded(row: Row) -> Row:
    """JSON has no infinity. The largest number keeps the order."""
    return {**row, "index": math.copysign(sys.float_info.max, row["index"]), "infinite": True}

"""What a BSC or RNC said, as plain data: for `bscd cbc` and for a simulation's record."""

from typing import Any

from bscd.cbs.identity import CellRef
from bscd.cbs.primitives import MAX_COUNT, Answer, ErrorIndication, Failure, Primitive, Restart, type_name


def is_refusal(primitive: Primitive) -> bool:
    return isinstance(primitive, ErrorIndication) or (isinstance(primitive, Answer) and bool(primitive.refusals))


def answer_view(primitive: Primitive) -> dict[str, Any]:
    view: dict[str, Any] = {"type": type_name(primitive), "ok": not is_refusal(primitive)}
    if isinstance(primitive, Answer | ErrorIndication):
        serial = primitive.old_serial if primitive.new_serial is None else primitive.new_serial
        if serial is not None:
            view |= {"message_id": primitive.message_id, "serial": serial}
    if isinstance(primitive, ErrorIndication):
        view["cause"] = primitive.cause.label
    elif isinstance(primitive, Restart):
        view["data"] = "lost" if primitive.data_lost else "available"
    results: dict[CellRef, dict[str, Any]] = {}

    def result(cell: CellRef) -> dict[str, Any]:
        return results.setdefault(cell, {"cell": str(cell), "lac": cell.lac, "ci": cell.ci, "ok": True})

    for cell in primitive.cells if isinstance(primitive, Answer | Restart) else ():
        result(cell)
    if isinstance(primitive, Answer):
        for cell, completed, known in primitive.counts:
            result(cell)["completed"] = min(completed, MAX_COUNT) if known else None
            if completed > MAX_COUNT:
                result(cell)["overflow"] = True
        for cell, figures in primitive.loads:
            names = ("load_percent", "background_percent") if len(figures) == 2 else ("available_bits_per_second",)
            result(cell).update(zip(names, figures, strict=True))
    for cell, cause in primitive.refusals if isinstance(primitive, Answer | Failure) else ():
        result(cell).update(ok=False, cause=cause.label)
    return view | {"cells": sorted(results.values(), key=lambda one: (one["lac"] or 0, one["ci"] or 0))}


def result_text(result: dict[str, Any]) -> str:
    parts = ["ok" if result["ok"] else result["cause"].replace("_", " ")]
    if "completed" in result:
        count = "an unknown number of" if result["completed"] is None else result["completed"]
        parts.append(f"{'more than ' if 'overflow' in result else ''}{count} broadcast{'' if count == 1 else 's'}")
    if "load_percent" in result:
        parts.append(f"load {result['load_percent']} %, background {result['background_percent']} %")
    if "available_bits_per_second" in result:
        parts.append(f"{result['available_bits_per_second']} bit/s available")
    return ", ".join(parts)

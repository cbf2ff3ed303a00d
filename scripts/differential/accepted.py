"""The differences in which Stator is held to be right, each with the reason.

A rule is as narrow as the two answers allow, so that it does not hide a new fault. "Local" is DynamoDB Local.
"Unconfirmed" marks a choice that AWS's documentation does not settle.
"""
import json
import re
from typing import Any, Callable

from difference import Difference
from endpoint import Answer
from tables import ATTRIBUTES, working_tables

CANCELLED = "TransactionCanceledException"
CONDITION_FAILED = "ConditionalCheckFailedException"
INVALID = "ValidationException"
RESULTS = ("Items", "Count")
HIGH_BYTE = '"(gA==|/w==|/2E=)"'
REQUEST_FAULTS = ("part of the key|action .*(supported|allowed)|Index Key|index key|multiple operations on one item"
                  "|must be scalars|Expression|[Nn]umber|numeric|be empty|Null attribute|duplicates|Supplied"
                  "|Empty attribute name")


def sent(found: Difference, pattern: str) -> bool:
    return re.search(pattern, json.dumps(found.step.request)) is not None


def is_refusal(answer: Answer, pattern: str) -> bool:
    return answer.error == INVALID and re.search(pattern, answer.message) is not None


def only_stator_refuses(found: Difference, pattern: str) -> bool:
    return found.aspect == "outcome" and is_refusal(found.stator, pattern)


def only_local_refuses(found: Difference, pattern: str) -> bool:
    return found.aspect == "outcome" and is_refusal(found.local, pattern)


def capacity_of(found: Difference, *operations: str) -> bool:
    return found.aspect == "ConsumedCapacity" and found.step.operation in operations


def updated_attributes(found: Difference) -> tuple[dict[str, Any], dict[str, Any]]:
    """Both servers' UPDATED_OLD or UPDATED_NEW values. Empty if the difference is in something else."""
    if found.aspect != "Attributes" or not sent(found, '"UPDATED_'):
        return {}, {}
    return found.stator.body.get("Attributes", {}), found.local.body.get("Attributes", {})


def local_returns_other_parts(found: Difference) -> bool:
    ours, theirs = updated_attributes(found)
    differing = [name for name in ours.keys() | theirs.keys() if ours.get(name) != theirs.get(name)]
    return bool(differing) and all(name not in theirs or sent(found, rf"\b{name}[.\[]") for name in differing)


def only_local_creates_item(found: Difference) -> bool:
    member = {"stored item": "Item", "Attributes": "Attributes"}.get(found.aspect, "")
    return (member in found.local.body and member not in found.stator.body
            and set(found.local.body[member]) <= {"pk", "sk"} and sent(found, "(?i)REMOVE|DELETE"))


def units_of(answer: Answer) -> float:
    capacity = answer.body.get("ConsumedCapacity") or []
    return sum(table["CapacityUnits"] for table in (capacity if isinstance(capacity, list) else [capacity]))


def local_bills_more(found: Difference) -> bool:
    return found.aspect == "ConsumedCapacity" and units_of(found.local) > units_of(found.stator)


def only_local_goes_on_after_last_key(found: Difference) -> bool:
    ours, theirs = found.stator.body.get("PageEnds", []), found.local.body.get("PageEnds", [])
    return found.aspect == "PageEnds" and len(ours) == 1 and len(theirs) == 2 and found.step.request.get("Limit") == 1


def only_local_returns_empty_items(found: Difference) -> bool:
    if found.step.operation != "TransactGetItems" or found.aspect != "Responses":
        return False
    without_empty = [{} if response == {"Item": {}} else response for response in found.local.body["Responses"]]
    return found.stator.body["Responses"] == without_empty


def only_local_refuses_removal(found: Difference) -> bool:
    only_removes = sent(found, r'(?i)"UpdateExpression": "(?![^"]*\b(SET|ADD)\b)')
    stator_objects = found.stator.error not in ("", CANCELLED) or "ValidationError" in found.stator.message
    had_no_item = "Attributes" not in found.stator.body
    return only_removes and had_no_item and not stator_objects and "invalid for update" in found.local.message


def filters_on_unprojected(found: Difference) -> bool:
    request = found.step.request
    indexes = {index.name: index for table in working_tables("") for index in table.indexes}
    index = indexes.get(request.get("IndexName", ""))
    if index is None:
        return False
    names = request.get("ExpressionAttributeNames", {})
    words = [names.get(word, word) for word in re.findall(r"#?\w+", request.get("FilterExpression", ""))]
    return any(name in ATTRIBUTES and not index.projects(name) for name in [*words, *request.get("ScanFilter", {})])


def stator_cancels_before_conditions(found: Difference) -> bool:
    codes = {reason["Code"] for reason in found.stator.body.get("CancellationReasons", [])}
    return found.aspect == "CancellationReasons" and codes - {"None"} == {"ValidationError"}


ACCEPTED: dict[str, Callable[[Difference], bool]] = {
    "Local reports capacity that was not asked for.":
        lambda found: found.aspect == "ConsumedCapacity" and not sent(found, '"(TOTAL|INDEXES)"'),
    "Local bills transactions without the read and write units that the API reference lists.":
        lambda found: capacity_of(found, "TransactGetItems", "TransactWriteItems"),
    "Local's UPDATED_OLD and UPDATED_NEW give a whole document for a nested path, and omit a value set to itself.":
        local_returns_other_parts,
    "An update that only removes creates no item (recorded from AWS).":
        only_local_creates_item,
    "An action that does not fit its table or item cancels a transaction (API reference); Local may fail it outright.":
        lambda found: found.stator.error == CANCELLED and "ValidationError" in found.stator.message
        and found.local.error == INVALID,
    "With an action that does not fit its table, Stator evaluates no conditions; Local may give no reasons at all.":
        stator_cancels_before_conditions,
    "A fault in the request itself is reported before any action is tried; Local may try one first.":
        lambda found: found.local.error in (CONDITION_FAILED, CANCELLED) and only_stator_refuses(found, REQUEST_FAULTS),
    "Local lets an update give an index key a value that a put could not (Developer Guide: both are refused).":
        lambda found: not found.local.error and sent(found, "Update") and "for Index Key" in found.stator.message,
    "if_not_exists does not need its second operand when the first exists. Unconfirmed.":
        lambda found: only_local_refuses(found, "attribute that does not exist") and sent(found, "if_not_exists"),
    "CONTAINS compares a binary's bytes (API reference); Local takes all bytes above 0x7F for one.":
        lambda found: sent(found, HIGH_BYTE) and sent(found, "CONTAINS")
        and (found.aspect in RESULTS or {found.stator.error, found.local.error} == {"", CONDITION_FAILED}),
    "Reading nothing costs the least that a read can (Developer Guide); Local bills nothing.":
        lambda found: capacity_of(found, "BatchGetItem") and units_of(found.local) < units_of(found.stator)
        or capacity_of(found, "Query", "Scan") and units_of(found.local) == 0,
    "Each item that a local index fetches from its table is billed (Developer Guide).":
        lambda found: capacity_of(found, "Query", "Scan") and sent(found, '"local') and not local_bills_more(found),
    "An index is billed only for its own entries (Developer Guide); Local also bills items and attributes it lacks.":
        lambda found: local_bills_more(found) and sent(found, "-indexed"),
    "A delete in a batch costs what it costs alone (Developer Guide); Local bills more.":
        lambda found: local_bills_more(found) and sent(found, "DeleteRequest"),
    "No path may enter a key attribute. Local agrees everywhere but in a ConditionCheck.":
        lambda found: only_stator_refuses(found, "must be scalars") and sent(found, "ConditionCheck"),
    "A transaction cannot have two actions on one item (API reference); Local can miss it for a very large number.":
        lambda found: only_stator_refuses(found, "multiple operations on one item") and sent(found, r"\dE\+\d"),
    "Local has an internal failure on some invalid requests.":
        lambda found: found.local.error == "InternalFailure" and found.stator.error == INVALID,
    "AttributesToGet must not be empty (service model).":
        lambda found: only_stator_refuses(found, "ttributesToGet' failed"),
    "SIZE is a reserved word (Developer Guide).":
        lambda found: only_stator_refuses(found, "reserved keyword: size"),
    "A filter sees only what its index projects (recorded from AWS), but Local's scan looks at the whole item.":
        lambda found: found.step.operation == "Scan" and found.aspect in RESULTS and filters_on_unprojected(found),
    "A page that ends on the one key that its query names has no LastEvaluatedKey (recorded from AWS).":
        only_local_goes_on_after_last_key,
    "That key cannot start a page either (recorded from AWS); Local answers with an empty one.":
        lambda found: only_stator_refuses(found, "exclusive start key is invalid")
        and found.local.body.get("ScannedCount") == 0,
    "TransactGetItems leaves out an Item of which nothing is projected (recorded from AWS); Local gives an empty one.":
        only_local_returns_empty_items,
    "Removing a nested path from an item that does not exist succeeds (recorded from AWS).":
        only_local_refuses_removal,
    "An action of a transaction may have placeholders and no expression (recorded from AWS).":
        lambda found: found.step.operation.startswith("Transact")
        and only_local_refuses(found, "can only be specified when using expressions"),
}


def reason_for(found: Difference) -> str:
    return next((reason for reason, applies in ACCEPTED.items() if applies(found)), "")

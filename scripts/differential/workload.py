"""The random requests of a run."""
from dataclasses import dataclass
from typing import Callable

import legacy
from endpoint import Json
from expressions import Expressions
from tables import Table, random_declaration, working_tables
from values import Dice

LEGACY_SHARE = 0.3
LEGACY_KEY_SHARE = 0.2
RETURN_VALUES = ("NONE", "ALL_OLD", "ALL_NEW", "UPDATED_OLD", "UPDATED_NEW")
SELECTIONS = ("COUNT", "ALL_ATTRIBUTES", "ALL_PROJECTED_ATTRIBUTES", "SPECIFIC_ATTRIBUTES")


@dataclass(frozen=True)
class Step:
    operation: str
    request: Json
    written: list[tuple[str, Json]]
    """The table and key of each item that the request may change."""


class Workload:
    def __init__(self, seed: int, prefix: str) -> None:
        self.tables = working_tables(prefix)
        self._dice = Dice(seed)
        self._scratch_table = f"{prefix}-scratch"
        self._written: list[tuple[str, Json]] = []
        self._mix: dict[str, tuple[int, Callable[[], Json]]] = {
            "PutItem": (30, lambda: self._single_write("Put")),
            "UpdateItem": (60, lambda: self._single_write("Update")),
            "DeleteItem": (8, lambda: self._single_write("Delete")),
            "GetItem": (16, lambda: {**self._get(self._is_legacy()), **self._consistency()}),
            "Query": (44, self._query),
            "Scan": (16, self._scan),
            "BatchGetItem": (5, self._batch_get),
            "BatchWriteItem": (6, self._batch_write),
            "TransactGetItems": (4, lambda: {"TransactItems": self._several(lambda: {"Get": self._get(False)})}),
            "TransactWriteItems": (10, lambda: {"TransactItems": self._several(self._transaction_action)}),
            "CreateTable": (1, lambda: random_declaration(self._dice, self._scratch_table)),
        }

    def next_step(self) -> Step:
        operation = self._dice.choices(list(self._mix), [weight for weight, _ in self._mix.values()])[0]
        self._written = []
        request = self._mix[operation][1]()
        if operation != "CreateTable":
            request.update(self._maybe(0.3, ReturnConsumedCapacity=self._dice.choice(("TOTAL", "INDEXES", "NONE"))))
        return Step(operation, request, self._written)

    def _maybe(self, probability: float, **members: object) -> Json:
        return members if self._dice.chance(probability) else {}

    def _several(self, make: Callable[[], Json]) -> list[Json]:
        return [make() for _ in range(self._dice.randint(1, 3))]

    def _table(self) -> Table:
        return self._dice.choice([*self.tables, self.tables[-1]])

    def _is_legacy(self) -> bool:
        return self._dice.chance(LEGACY_SHARE)

    def _consistency(self) -> Json:
        return self._maybe(0.2, ConsistentRead=self._dice.chance(0.5))

    def _target(self, kind: str, table: Table) -> Json:
        target = table.random_item(self._dice) if kind == "Put" else table.random_key(self._dice)
        self._written.append((table.name, {name: value for name, value in target.items() if name in table.key}))
        return {"Item" if kind == "Put" else "Key": target}

    def _action(self, kind: str, is_legacy: bool) -> Json:
        dice, table = self._dice, self._table()
        is_conditional = kind == "ConditionCheck" or dice.chance(0.35)
        action = {"TableName": table.name, **self._target(kind, table),
                  **self._maybe(0.2, ReturnValuesOnConditionCheckFailure="ALL_OLD")}
        if is_legacy:
            action.update(legacy.conditions(dice, table, "Expected") if is_conditional else {})
            action.update(legacy.attribute_updates(dice, table) if kind == "Update" else {})
        if not is_legacy or dice.slip():
            writer = Expressions(dice, table)
            action.update(writer.members(UpdateExpression=writer.update() if kind == "Update" else "",
                                         ConditionExpression=writer.condition() if is_conditional else ""))
        return action

    def _single_write(self, kind: str) -> Json:
        returns = RETURN_VALUES if kind == "Update" or self._dice.slip() else RETURN_VALUES[:2]
        return {**self._action(kind, self._is_legacy()), **self._maybe(0.8, ReturnValues=self._dice.choice(returns))}

    def _transaction_action(self) -> Json:
        kind = self._dice.choice(("Put", "Put", "Update", "Update", "Delete", "ConditionCheck"))
        return {kind: self._action(kind, is_legacy=False)}

    def _projection(self, table: Table, is_legacy: bool) -> Json:
        if self._dice.chance(0.3):
            return {}
        writer = Expressions(self._dice, table)
        return (legacy.attributes_to_get(self._dice) if is_legacy
                else writer.members(ProjectionExpression=writer.projection()))

    def _get(self, is_legacy: bool) -> Json:
        table = self._table()
        return {"TableName": table.name, "Key": table.random_key(self._dice), **self._projection(table, is_legacy)}

    def _batch_get(self) -> Json:
        return {"RequestItems": {
            table.name: {"Keys": self._several(lambda: table.random_key(self._dice)), **self._consistency(),
                         **self._projection(table, self._is_legacy())}
            for table in self._dice.some(self.tables, 2)}}

    def _batch_write(self) -> Json:
        def write(table: Table) -> Json:
            kind = self._dice.choice(("Put", "Put", "Delete"))
            return {f"{kind}Request": self._target(kind, table)}

        return {"RequestItems": {
            table.name: self._several(lambda: write(table)) for table in self._dice.some(self.tables, 2)}}

    def _scan(self) -> Json:
        return {**self._page(is_query=False), **self._maybe(0.2, TotalSegments=self._dice.randint(1, 3))}

    def _query(self) -> Json:
        return {**self._page(is_query=True), **self._maybe(0.4, ScanIndexForward=self._dice.chance(0.3))}

    def _page(self, is_query: bool) -> Json:
        dice, table = self._dice, self._table()
        index = dice.choice(table.indexes) if table.indexes and dice.chance(0.7) else None
        sample = table.random_key(dice)
        names = index.key if index else table.key
        key = {name: sample.get(name) or dice.value(table.type_of(name)) for name in names}
        kinds = [table.type_of(name) for name in key]
        filters, projects = dice.chance(0.5 if is_query else 0.9), dice.chance(0.25)
        request = {"TableName": table.name, **({"IndexName": index.name} if index else {}), **self._consistency(),
                   **self._maybe(0.3, Limit=dice.randint(1, 6) if is_query else dice.randint(8, 30)),
                   **self._maybe(0.15, Select=dice.choice(SELECTIONS)),
                   **self._maybe(0.15 if is_query and not index else 0, ExclusiveStartKey=sample)}
        # KeyConditions is the one legacy parameter that may stand beside expressions, and mappers send it so.
        is_legacy = self._is_legacy()
        has_legacy_key = is_query and (is_legacy or dice.chance(LEGACY_KEY_SHARE))
        if has_legacy_key:
            request.update(legacy.key_conditions(dice, key, kinds))
        if is_legacy:
            return {**request,
                    **(legacy.conditions(dice, table, "QueryFilter" if is_query else "ScanFilter") if filters else {}),
                    **(legacy.attributes_to_get(dice) if projects else {})}
        writer = Expressions(dice, table)
        has_key_expression = is_query and (not has_legacy_key or dice.slip())
        return {**request, **writer.members(
            KeyConditionExpression=writer.key_condition(key, kinds) if has_key_expression else "",
            FilterExpression=writer.condition() if filters else "",
            ProjectionExpression=writer.projection() if projects else "")}

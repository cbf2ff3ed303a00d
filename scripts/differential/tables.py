"""The tables that a run works on, and random requests to create others."""
from dataclasses import dataclass

from endpoint import Json
from values import KEY_TYPES, SCALARS, Dice

# Each attribute usually holds one type, so that most expressions are well typed. The last three are index keys.
ATTRIBUTES = {"s": "S", "n": "N", "b": "B", "ss": "SS", "ns": "NS", "bs": "BS", "l": "L", "m": "M", "t": "BOOL",
              "v": "", "gh": "S", "gr": "N", "lr": "B"}
INCLUDED = ("s", "m")


@dataclass(frozen=True)
class Index:
    name: str
    key: tuple[str, ...]
    projection: str

    def projects(self, attribute: str) -> bool:
        """For an attribute outside the table's key."""
        is_included = self.projection == "INCLUDE" and attribute in INCLUDED
        return self.projection == "ALL" or is_included or attribute in self.key

    def declaration(self) -> Json:
        included = {"NonKeyAttributes": list(INCLUDED)} if self.projection == "INCLUDE" else {}
        return {"IndexName": self.name, "KeySchema": key_schema(self.key),
                "Projection": {"ProjectionType": self.projection, **included}}


@dataclass(frozen=True)
class Table:
    name: str
    key: dict[str, str]
    local_indexes: tuple[Index, ...] = ()
    global_indexes: tuple[Index, ...] = ()

    @property
    def indexes(self) -> tuple[Index, ...]:
        return self.local_indexes + self.global_indexes

    def type_of(self, attribute: str) -> str:
        return self.key.get(attribute) or ATTRIBUTES.get(attribute, "")

    def declaration(self) -> Json:
        names = dict.fromkeys([*self.key, *(name for index in self.indexes for name in index.key)])
        request: Json = {
            "TableName": self.name, "BillingMode": "PAY_PER_REQUEST", "KeySchema": key_schema(tuple(self.key)),
            "AttributeDefinitions": [{"AttributeName": name, "AttributeType": self.type_of(name)} for name in names]}
        for scope, indexes in (("Local", self.local_indexes), ("Global", self.global_indexes)):
            if indexes:
                request[f"{scope}SecondaryIndexes"] = [index.declaration() for index in indexes]
        return request

    def random_key(self, dice: Dice) -> Json:
        key = {name: dice.value(kind) for name, kind in self.key.items()}
        if len(key) > 1 and not dice.slip():
            key["pk"] = {self.key["pk"]: dice.choice(SCALARS[self.key["pk"]][:3])}
        if dice.slip():
            key.pop(dice.choice(list(key)))
        return {**key, "s": {"S": "a"}} if dice.slip() else key

    def random_item(self, dice: Dice) -> Json:
        item = {name: dice.value(kind) for name, kind in ATTRIBUTES.items() if dice.chance(0.7)}
        return {**item, **self.random_key(dice)}


def key_schema(names: tuple[str, ...]) -> list[Json]:
    return [{"AttributeName": name, "KeyType": kind} for name, kind in zip(names, ("HASH", "RANGE"))]


def working_tables(prefix: str) -> list[Table]:
    local = (Index("localKeys", ("pk", "lr"), "KEYS_ONLY"), Index("localSome", ("pk", "gr"), "INCLUDE"))
    spread = (Index("globalAll", ("gh", "gr"), "ALL"), Index("globalSome", ("gr",), "INCLUDE"),
              Index("inverted", ("sk", "pk"), "KEYS_ONLY"))
    return [Table(f"{prefix}-hash", {"pk": "B"}), Table(f"{prefix}-text", {"pk": "N", "sk": "S"}),
            Table(f"{prefix}-bytes", {"pk": "S", "sk": "B"}),
            Table(f"{prefix}-indexed", {"pk": "S", "sk": "N"}, local, spread)]


def random_declaration(dice: Dice, name: str) -> Json:
    """A CreateTable request whose indexes may or may not fit its key."""
    key = {attribute: dice.choice(KEY_TYPES) for attribute in ("pk", "sk")[:dice.choice((1, 2, 2, 2))]}

    def indexes(partitions: list[str]) -> tuple[Index, ...]:
        return tuple(
            Index(f"index{dice.randint(0, 20)}",
                  (dice.choice(partitions), dice.choice([*key, "gr", "lr"]))[:dice.choice((1, 2, 2, 2))],
                  dice.choice(("ALL", "KEYS_ONLY", "INCLUDE")))
            for _ in range(dice.choice((0, 0, 1, 2))))

    request = Table(name, key, indexes(["pk"] * 9 + ["gh"]), indexes([*key, "gh"])).declaration()
    if dice.chance(0.3):
        elements = request[dice.choice(("KeySchema", "AttributeDefinitions"))]
        dice.choice((elements.pop, elements.reverse, lambda: elements.append(elements[0])))()
    return request

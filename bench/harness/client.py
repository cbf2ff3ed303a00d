"""A plain DynamoDB client for loopback, on one connection."""

import base64
import http.client
import json
import random
from concurrent.futures import ThreadPoolExecutor
from typing import Any

Json = dict[str, Any]

ITEMS_PER_PARTITION = 20
FILLING_CONNECTIONS = 4
NOTE_BYTES = 200
LARGE_NOTE_BYTES = 100 * 1024
HEADERS = {
    "Authorization": "AWS4-HMAC-SHA256 Credential=bench/20260101/us-east-1/dynamodb/aws4_request, "
    f"SignedHeaders=host;x-amz-date;x-amz-target, Signature={'0' * 64}",
    "Content-Type": "application/x-amz-json-1.0",
    "X-Amz-Date": "20260101T000000Z",
}


class Refused(Exception):
    """The server answered with an error."""


class Client:
    def __init__(self, port: int) -> None:
        self.port = port
        self._connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)

    def call(self, operation: str, **request: Any) -> Json:
        headers = HEADERS | {"X-Amz-Target": f"DynamoDB_20120810.{operation}"}
        self._connection.request("POST", "/", json.dumps(request).encode(), headers)
        response = self._connection.getresponse()
        answer: Json = json.load(response)
        if response.status != 200:
            raise Refused(f"{operation}: {answer}")
        return answer

    def get(self, path: str) -> bytes:
        return self._call_route("GET", path)

    def reset(self) -> None:
        self._call_route("POST", "/reset")

    def _call_route(self, method: str, path: str) -> bytes:
        self._connection.request(method, path)
        response = self._connection.getresponse()
        page = response.read()
        if response.status != 200:
            raise Refused(f"{path}: {response.status}")
        return page

    def create_table(self, name: str, indexed: bool = False) -> None:
        """Returns once the table is active. An indexed one has two global indexes and a stream."""
        types = {"pk": "S", "sk": "N"} | ({"visits": "N", "note": "S"} if indexed else {})
        extras = {
            "GlobalSecondaryIndexes": [
                {"IndexName": f"by-{key}", "KeySchema": _schema(key), "Projection": {"ProjectionType": "ALL"}}
                for key in ("visits", "note")
            ],
            "StreamSpecification": {"StreamEnabled": True, "StreamViewType": "NEW_AND_OLD_IMAGES"},
        }
        self.call(
            "CreateTable",
            TableName=name,
            BillingMode="PAY_PER_REQUEST",
            KeySchema=_schema("pk", "sk"),
            AttributeDefinitions=[{"AttributeName": key, "AttributeType": kind} for key, kind in types.items()],
            **(extras if indexed else {}),
        )
        for _ in range(100_000):
            if self.call("DescribeTable", TableName=name)["Table"]["TableStatus"] == "ACTIVE":
                return
        raise Refused(f"{name} never became active")

    def fill(self, table: str, items: int, first_item: int = 0, large: bool = False) -> None:
        """Writes items of about 300 bytes, or large ones of 100 KB, with the keys that requests.lua uses."""
        partitions = range(first_item // ITEMS_PER_PARTITION, items // ITEMS_PER_PARTITION)

        def write(share: int) -> None:
            client = Client(self.port)
            for partition in partitions[share::FILLING_CONNECTIONS]:
                batch = (_item(partition, sort_key, large) for sort_key in range(ITEMS_PER_PARTITION))
                puts = [{"PutRequest": {"Item": item}} for item in batch]
                if client.call("BatchWriteItem", RequestItems={table: puts}).get("UnprocessedItems"):
                    raise Refused("items were left unprocessed")

        with ThreadPoolExecutor(FILLING_CONNECTIONS) as pool:
            list(pool.map(write, range(FILLING_CONNECTIONS)))


def key_of(partition: int, sort_key: int) -> Json:
    return {"pk": {"S": f"user#{partition:07d}"}, "sk": {"N": str(sort_key)}}


def _schema(*keys: str) -> list[Json]:
    return [{"AttributeName": key, "KeyType": kind} for key, kind in zip(keys, ("HASH", "RANGE"))]


def _base64_noise(length: int) -> str:
    """Each character has six random bits, so no compression can save more than a quarter."""
    return base64.urlsafe_b64encode(random.randbytes(length * 3 // 4)).decode()


def _item(partition: int, sort_key: int, large: bool) -> Json:
    note = _base64_noise(LARGE_NOTE_BYTES) if large else random.randbytes(NOTE_BYTES // 2).hex()
    return key_of(partition, sort_key) | {
        "visits": {"N": str(random.randint(1, 1000))},
        "active": {"BOOL": True},
        "tags": {"SS": ["red", "green"]},
        "address": {"M": {"city": {"S": "Taipei"}, "zip": {"N": "100"}}},
        "note": {"S": note},
    }

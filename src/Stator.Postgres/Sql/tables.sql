-- The tables of a new store. Those with the column "slot" can be distributed: it names one of the buckets that Bucket.cs describes.

CREATE TABLE store_format (version integer NOT NULL);

-- A row for each bucket. Selecting from it makes an expression run on the node that has the bucket.
CREATE TABLE slots (slot integer PRIMARY KEY);

-- A key is head || tail, as RowKey.cs describes. The free space lets most updates stay in their page and leave the index alone.
CREATE TABLE entries (
    slot integer NOT NULL,
    head bytea NOT NULL,
    digest bytea NOT NULL,
    tail bytea NOT NULL,
    value bytea NOT NULL,
    PRIMARY KEY (head, digest, slot)
) WITH (fillfactor = 85);

-- Most commits update a row in one of the next two tables. While an old snapshot is open, as in a dump, PostgreSQL keeps every
-- version of such a row, and a look-up walks all the versions that have its key. So the key ends in a generation, which changes
-- at every 64th update, and a look-up asks for the latest generation.

-- A space's usage is the sum of its rows. Each connection adds to a stripe of its own, or nearly so.
CREATE TABLE tallies (
    space bigint NOT NULL,
    slot integer NOT NULL,
    stripe integer NOT NULL,
    items bigint NOT NULL,
    bytes bigint NOT NULL,
    updates bigint NOT NULL DEFAULT 0,
    generation bigint NOT NULL DEFAULT 0,
    PRIMARY KEY (space, slot, stripe, generation)
) WITH (fillfactor = 50);

-- The last stamp given to the log shards that share a lock. It outlives the entries, so stamps grow even after a trim.
CREATE TABLE log_ends (
    slot integer NOT NULL,
    lock_number integer NOT NULL,
    stamp bigint NOT NULL,
    updates bigint NOT NULL DEFAULT 0,
    generation bigint NOT NULL DEFAULT 0,
    PRIMARY KEY (lock_number, slot, generation)
) WITH (fillfactor = 50);

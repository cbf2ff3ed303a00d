-- Brings the tables of format 1 up to tables.sql. No entry is rewritten, so it is quick on a store of any size.

-- A commit of format 1 reads "slots" before anything else. This waits for those in flight, and the later ones find their functions gone.
LOCK TABLE store_format, slots IN ACCESS EXCLUSIVE MODE;
DROP FUNCTION take_locks,
    apply_commits(text[], integer[], bytea[], bytea[], bytea[], bytea[], bigint[], integer[], integer[], bigint[], bigint[], bigint[]);

ALTER TABLE tallies ADD COLUMN updates bigint NOT NULL DEFAULT 0;
ALTER TABLE tallies ADD COLUMN generation bigint NOT NULL DEFAULT 0;
ALTER TABLE tallies DROP CONSTRAINT tallies_pkey;
ALTER TABLE tallies ADD CONSTRAINT tallies_pkey PRIMARY KEY (space, slot, stripe, generation);

ALTER TABLE log_ends ADD COLUMN updates bigint NOT NULL DEFAULT 0;
ALTER TABLE log_ends ADD COLUMN generation bigint NOT NULL DEFAULT 0;
ALTER TABLE log_ends DROP CONSTRAINT log_ends_pkey;
ALTER TABLE log_ends ADD CONSTRAINT log_ends_pkey PRIMARY KEY (lock_number, slot, generation);

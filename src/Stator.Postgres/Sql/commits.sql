-- The writes. Each statement names one slot, so that Citus can send it to one worker.

-- Moves the end of a log on to at least the given stamp, and at least by the given step. Returns where it then is.
-- The caller has the log's lock.
CREATE OR REPLACE FUNCTION advance_log_end(end_slot integer, end_lock integer, least_stamp bigint, least_step integer) RETURNS bigint
LANGUAGE plpgsql AS $$
DECLARE
    new_stamp bigint;
BEGIN
    UPDATE log_ends SET stamp = greatest(stamp + least_step, least_stamp), updates = updates + 1, generation = (updates + 1) / 64
    WHERE slot = end_slot AND lock_number = end_lock
        AND generation = (SELECT max(generation) FROM log_ends WHERE slot = end_slot AND lock_number = end_lock)
    RETURNING stamp INTO new_stamp;
    IF NOT FOUND THEN
        INSERT INTO log_ends (slot, lock_number, stamp) VALUES (end_slot, end_lock, least_stamp) RETURNING stamp INTO new_stamp;
    END IF;
    RETURN new_stamp;
END $$;

CREATE OR REPLACE FUNCTION add_to_tally(tally_slot integer, tally_space bigint, more_items bigint, more_bytes bigint) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    own_stripe CONSTANT integer := pg_backend_pid() % 61;
BEGIN
    UPDATE tallies SET items = items + more_items, bytes = bytes + more_bytes, updates = updates + 1, generation = (updates + 1) / 64
    WHERE space = tally_space AND slot = tally_slot AND stripe = own_stripe
        AND generation = (SELECT max(generation) FROM tallies WHERE space = tally_space AND slot = tally_slot AND stripe = own_stripe);

    -- The stripe is new, or a connection that shares it has just moved its row on. Generation 0 then takes the change, and counts too.
    IF NOT FOUND THEN
        INSERT INTO tallies (space, slot, stripe, items, bytes) VALUES (tally_space, tally_slot, own_stripe, more_items, more_bytes)
        ON CONFLICT (space, slot, stripe, generation) DO UPDATE SET items = tallies.items + excluded.items, bytes = tallies.bytes + excluded.bytes;
    END IF;
END $$;

-- Applies a run of commits in one transaction, each whole or not at all, and gives the stamp of each: -1 if one of its preconditions
-- failed. CommitPlan.cs makes the locks and the steps.
CREATE OR REPLACE PROCEDURE apply_commits(
    schema_path text, server_format integer, lock_timeout_ms integer, deadline timestamptz,
    lock_slots integer[], lock_numbers integer[], are_exclusive boolean[],
    step_kinds text[], step_slots integer[], step_heads bytea[], step_digests bytea[], step_tails bytea[], step_values bytea[], step_numbers bigint[],
    tally_commits integer[], tally_slots integer[], tally_spaces bigint[], tally_items bigint[], tally_bytes bigint[],
    INOUT stamps bigint[] DEFAULT NULL
)
LANGUAGE plpgsql AS $$
DECLARE
    failed CONSTANT bigint := -1;
    commit_stamp bigint := 0;
    stored bytea;
    step record;
    change record;
BEGIN
    PERFORM set_config('search_path', schema_path, true);
    CALL begin_locking(schema_path, server_format, lock_timeout_ms);
    PERFORM lock_stripes(lock_slots, lock_numbers, are_exclusive);

    -- The clients have been told of a failure by now, and may have gone on to other writes that this one must not follow.
    IF clock_timestamp() > deadline THEN
        RAISE query_canceled USING MESSAGE = 'The commit arrived too late, and was not applied';
    END IF;

    stamps := '{}';
    FOR step IN
        SELECT * FROM unnest(step_kinds, step_slots, step_heads, step_digests, step_tails, step_values, step_numbers)
            AS steps (kind, slot, head, digest, tail, value, number)
    LOOP
        CONTINUE WHEN commit_stamp = failed AND step.kind <> 'end';
        CASE step.kind
        WHEN 'expect' THEN
            SELECT value INTO stored FROM entries WHERE slot = step.slot AND head = step.head AND digest = step.digest;
            IF stored IS DISTINCT FROM step.value THEN
                commit_stamp := failed;
            END IF;
        WHEN 'put' THEN
            INSERT INTO entries VALUES (step.slot, step.head, step.digest, step.tail, step.value)
            ON CONFLICT (head, digest, slot) DO UPDATE SET value = excluded.value;
        WHEN 'end' THEN
            stamps := stamps || commit_stamp;
            commit_stamp := 0;
        WHEN 'delete' THEN
            DELETE FROM entries WHERE slot = step.slot AND head = step.head AND digest = step.digest;
        WHEN 'start stamp' THEN
            commit_stamp := step.number;
        WHEN 'pass log end' THEN
            commit_stamp := advance_log_end(step.slot, step.number::integer, commit_stamp, 1);
        WHEN 'set log end' THEN
            PERFORM advance_log_end(step.slot, step.number::integer, commit_stamp, 0);
        WHEN 'append' THEN
            INSERT INTO entries VALUES (step.slot, step.head || int8send(commit_stamp) || substr(int8send(step.number), 7), '', '', step.value);
        WHEN 'confirm' THEN
            -- Only a transaction that has written to the node's log waits for its disk and its standby. This writes no row.
            PERFORM pg_logical_emit_message(true, 'stator', ''::text) FROM slots WHERE slot = step.slot;
        WHEN 'delete range' THEN
            -- The step's key starts the range, and its value ends it.
            DELETE FROM entries
            WHERE slot = step.slot AND head >= step.head AND head < step.value AND head || tail >= step.head || step.tail AND head || tail < step.value;
        WHEN 'delete tallies' THEN
            DELETE FROM tallies WHERE slot = step.slot AND space = step.number;
        END CASE;
    END LOOP;

    -- No advisory lock guards these rows. They come last, and in one order, so that waiting for them cannot deadlock.
    FOR change IN
        SELECT slot, space, sum(items)::bigint AS items, sum(bytes)::bigint AS bytes
        FROM unnest(tally_commits, tally_slots, tally_spaces, tally_items, tally_bytes) AS changes (commit_number, slot, space, items, bytes)
        WHERE stamps[commit_number] <> failed
        GROUP BY slot, space ORDER BY slot, space
    LOOP
        PERFORM add_to_tally(change.slot, change.space, change.items, change.bytes);
    END LOOP;
    COMMIT;
END $$;

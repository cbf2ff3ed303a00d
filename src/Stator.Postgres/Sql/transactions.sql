-- How each call of a server begins.
--
-- A server keeps nothing in its session, because a pooler may give each transaction another one, and may share it with other
-- programs. So every routine that a server calls is told the search path and the server's format version, and makes its settings
-- for the transaction only. The session caches the plans of a routine's statements, as it would prepared ones.

-- Refuses a host or a server that must not use the store, and fixes how statements are planned.
CREATE OR REPLACE FUNCTION begin_call(server_format integer) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    IF pg_is_in_recovery() THEN
        RAISE read_only_sql_transaction USING MESSAGE = 'The host is a standby. Stator needs the primary';
    END IF;

    -- An upgrade locks this table first, so the format stays the same until the transaction ends.
    IF NOT EXISTS (SELECT FROM store_format WHERE version = server_format) THEN
        RAISE object_not_in_prerequisite_state USING MESSAGE = 'The store has been upgraded to a later format';
    END IF;

    -- Every statement has one good plan, by the primary key, which must not depend on how empty the tables were when it was made.
    -- Citus needs the values of parameters to choose a worker, so there a plan cannot be made once for all.
    PERFORM set_config('jit', 'off', true), set_config('enable_seqscan', 'off', true), set_config('enable_bitmapscan', 'off', true),
        set_config('enable_sort', 'off', true), set_config('enable_hashjoin', 'off', true), set_config('enable_mergejoin', 'off', true),
        set_config('plan_cache_mode', CASE WHEN has_citus() THEN 'auto' ELSE 'force_generic_plan' END, true);
END $$;

CREATE OR REPLACE FUNCTION has_citus() RETURNS boolean
LANGUAGE sql STABLE AS $$ SELECT to_regclass('pg_catalog.pg_dist_partition') IS NOT NULL $$;

-- Begins the work of a procedure that takes locks, and that must end with COMMIT.
--
-- Locks are taken only within such a procedure. It starts once all of its arguments have arrived and commits before it answers, so
-- a server that is cut off or frozen at any byte holds no lock. A transaction that the server itself commits cannot promise that.
CREATE OR REPLACE PROCEDURE begin_locking(schema_path text, server_format integer, lock_timeout_ms integer)
LANGUAGE plpgsql AS $$
BEGIN
    -- Each statement needs a new snapshot, to see what the locks guard.
    IF current_setting('transaction_isolation') <> 'read committed' THEN
        COMMIT;
        SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
        PERFORM set_config('search_path', schema_path, true);
    END IF;
    PERFORM begin_call(server_format);

    -- A warning is the only sign that a commit has stopped waiting for its standby.
    PERFORM set_config('client_min_messages', 'warning', true), set_config('lock_timeout', lock_timeout_ms::text, true),
        set_config('synchronous_commit', replace(current_setting('synchronous_commit'), 'off', 'on'), true);

    IF has_citus() THEN
        -- Citus passes on a worker's warning about a commit as a debug message.
        SET LOCAL client_min_messages = debug1;
        SET LOCAL citus.propagate_set_commands = 'local';
        SET LOCAL synchronous_commit = on;
        EXECUTE format('SET LOCAL lock_timeout = %s', lock_timeout_ms);
    END IF;
END $$;

-- Takes the locks of a LockSet, in the order given, until the transaction ends. They are advisory because an absent key has no
-- row to lock, and because sharing one writes nothing. They are taken where the data is, so a prepared transaction keeps them.
CREATE OR REPLACE FUNCTION lock_stripes(lock_slots integer[], lock_numbers integer[], are_exclusive boolean[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    -- Keeps the locks of two schemas in one database apart.
    family integer := hashtext(current_schema());
    run_start integer := 1;
    run_slot integer;
    run_numbers integer[];
    run_modes boolean[];
BEGIN
    -- Within a procedure Citus ends a plain query's transaction on the worker at once, and its locks with it. Once a query has asked
    -- to lock rows, even none, it keeps them all open.
    IF has_citus() THEN
        PERFORM FROM slots WHERE slot = lock_slots[1] LIMIT 0 FOR KEY SHARE;
    END IF;

    FOR run_end IN 1..cardinality(lock_slots) LOOP
        CONTINUE WHEN lock_slots[run_end + 1] = lock_slots[run_end];
        run_slot := lock_slots[run_end];
        run_numbers := lock_numbers[run_start:run_end];
        run_modes := are_exclusive[run_start:run_end];
        PERFORM CASE WHEN is_exclusive THEN pg_advisory_xact_lock(family, number) ELSE pg_advisory_xact_lock_shared(family, number) END
        FROM slots, unnest(run_numbers, run_modes) AS wanted (number, is_exclusive)
        WHERE slot = run_slot;
        run_start := run_end + 1;
    END LOOP;
END $$;

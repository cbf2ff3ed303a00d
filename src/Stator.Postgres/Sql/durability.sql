-- Keeps reads from seeing a commit that the standby lacks. DurabilityCheck.cs has the protocol.

-- At most one row. The table is unlogged, so that changing it waits for no standby, and a crash or a promotion empties it.
-- After a clean restart the row is still there, with the time of the start before.
CREATE UNLOGGED TABLE IF NOT EXISTS durability_check (
    is_only_row boolean PRIMARY KEY DEFAULT true CHECK (is_only_row),
    round uuid NOT NULL,
    postgres_started_at timestamptz NOT NULL,
    has_passed boolean NOT NULL
);

CREATE OR REPLACE FUNCTION durability_check_has_passed() RETURNS boolean
LANGUAGE plpgsql AS $$
BEGIN
    RETURN EXISTS (SELECT FROM durability_check WHERE is_only_row AND has_passed AND postgres_started_at = pg_postmaster_start_time());
END $$;

CREATE OR REPLACE FUNCTION require_durable_state() RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    IF NOT durability_check_has_passed() THEN
        RAISE cannot_connect_now USING MESSAGE = 'Reads wait until the synchronous standby, if there is one, is known to have every commit';
    END IF;
END $$;

-- 'begin' gives the round that has yet to pass, or null if there is no need of one. 'pass' ends a round, unless 'doubt' came between.
CREATE OR REPLACE PROCEDURE check_durability(schema_path text, server_format integer, lock_timeout_ms integer, action text, INOUT open_round uuid)
LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config('search_path', schema_path, true);
    CALL begin_locking(schema_path, server_format, lock_timeout_ms);
    PERFORM set_config('synchronous_commit', 'off', true);
    CASE action
    WHEN 'begin' THEN
        open_round := NULL;
        IF NOT durability_check_has_passed() THEN
            DELETE FROM durability_check WHERE postgres_started_at <> pg_postmaster_start_time();
            INSERT INTO durability_check VALUES (true, gen_random_uuid(), pg_postmaster_start_time(), false)
            ON CONFLICT (is_only_row) DO UPDATE SET has_passed = durability_check.has_passed
            RETURNING round INTO open_round;
        END IF;
    WHEN 'pass' THEN
        UPDATE durability_check SET has_passed = true WHERE round = open_round;
    WHEN 'doubt' THEN
        DELETE FROM durability_check;
    END CASE;
    COMMIT;
END $$;

-- The reads of entries. On Citus each statement names one slot, so that it goes to one worker. Elsewhere bucket_slot is null.

-- The keys that exist, by their place among those wanted, from 1. One statement on one node sees one instant.
CREATE OR REPLACE FUNCTION read_keys(schema_path text, server_format integer, bucket_slot integer, heads bytea[], digests bytea[])
RETURNS TABLE (found_place bigint, found_value bytea)
LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config('search_path', schema_path, true);
    PERFORM begin_call(server_format), require_durable_state();
    RETURN QUERY
        SELECT place, value FROM unnest(heads, digests) WITH ORDINALITY AS wanted (head, digest, place) JOIN entries USING (head, digest)
        WHERE bucket_slot IS NULL OR slot = bucket_slot;
END $$;

-- The value of each key, or null. Citus has no snapshot across workers, so keys in several buckets are read under shared locks.
CREATE OR REPLACE PROCEDURE read_locked_keys(
    schema_path text, server_format integer, lock_timeout_ms integer, lock_slots integer[], lock_numbers integer[], are_exclusive boolean[],
    key_slots integer[], heads bytea[], digests bytea[], INOUT found_values bytea[] DEFAULT NULL
)
LANGUAGE plpgsql AS $$
DECLARE
    bucket_slot integer;
    entry record;
BEGIN
    PERFORM set_config('search_path', schema_path, true);
    CALL begin_locking(schema_path, server_format, lock_timeout_ms);
    PERFORM require_durable_state(), lock_stripes(lock_slots, lock_numbers, are_exclusive);

    found_values := array_fill(NULL::bytea, ARRAY[cardinality(heads)]);
    FOR bucket_slot IN SELECT DISTINCT unnest(key_slots) LOOP
        FOR entry IN
            SELECT place, value FROM unnest(heads, digests) WITH ORDINALITY AS wanted (head, digest, place) JOIN entries USING (head, digest)
            WHERE slot = bucket_slot
        LOOP
            found_values[entry.place] := entry.value;
        END LOOP;
    END LOOP;
    COMMIT;
END $$;

-- scan_forward and scan_backward give a page of a range. It ends with the value that takes it to max_bytes. A large value's length
-- is known without fetching it, so the rows beyond that cost little. Each direction needs a statement of its own to get its own plan.
DO $$
DECLARE
    direction record;
BEGIN
    FOR direction IN SELECT * FROM (VALUES ('scan_forward', 'head, tail'), ('scan_backward', 'head DESC, tail DESC')) AS each (name, ordering) LOOP
        EXECUTE format($function$
            CREATE OR REPLACE FUNCTION %1$I(
                schema_path text, server_format integer, bucket_slot integer, start_head bytea, start_key bytea, end_key bytea,
                max_rows integer, max_bytes integer
            ) RETURNS TABLE (found_key bytea, found_value bytea)
            LANGUAGE plpgsql AS $body$
            BEGIN
                PERFORM set_config('search_path', schema_path, true);
                PERFORM begin_call(server_format), require_durable_state();
                RETURN QUERY
                    SELECT head || tail, value FROM (
                        SELECT head, tail, value, sum(length(value)) OVER (ORDER BY %2$s ROWS UNBOUNDED PRECEDING) - length(value) AS bytes_before
                        FROM (
                            SELECT head, tail, value FROM entries
                            WHERE head >= start_head AND head < end_key AND head || tail >= start_key AND head || tail < end_key
                                AND (bucket_slot IS NULL OR slot = bucket_slot)
                            ORDER BY %2$s LIMIT max_rows
                        ) AS candidates
                    ) AS measured
                    WHERE bytes_before < max_bytes ORDER BY %2$s;
            END $body$
        $function$, direction.name, direction.ordering);
    END LOOP;
END $$;

-- The head of the key that follows so many others in a range, in whichever bucket. No row if the range has too few.
CREATE OR REPLACE FUNCTION find_head(schema_path text, server_format integer, start_head bytea, end_head bytea, keys_before integer) RETURNS SETOF bytea
LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config('search_path', schema_path, true);
    PERFORM begin_call(server_format), require_durable_state();
    RETURN QUERY SELECT head FROM entries WHERE head >= start_head AND head < end_head ORDER BY head OFFSET keys_before LIMIT 1;
END $$;

-- Creates or upgrades a store. This is the body of a DO block, to which StoreSchema.cs adds the declarations of its arguments.
-- It also puts each script that a line includes in that line's place.
--
-- The block is one statement with its own COMMIT, so a server that is killed or frozen meanwhile leaves no half of it, and holds no lock.
BEGIN
    COMMIT;
    SET TRANSACTION ISOLATION LEVEL READ COMMITTED;

    -- Servers that start together take turns, and all but the first then find nothing to do.
    PERFORM pg_advisory_xact_lock(hashtext('stator schema ' || schema_name));
    PERFORM set_config('lock_timeout', lock_timeout_ms, true);
    IF NOT EXISTS (SELECT FROM pg_namespace WHERE nspname = schema_name) THEN
        EXECUTE format('CREATE SCHEMA %I', schema_name);
    END IF;
    PERFORM set_config('search_path', format('%I, pg_temp', schema_name), true);

    -- Citus can mix changes to tables and to functions in one transaction only over a single connection to each worker.
    PERFORM set_config('citus.multi_shard_modify_mode', 'sequential', true);

    IF NOT EXISTS (SELECT FROM pg_tables WHERE schemaname = schema_name AND tablename = 'store_format') THEN
        \include tables.sql
        IF EXISTS (SELECT FROM pg_extension WHERE extname = 'citus') THEN
            \include distribute.sql
        END IF;
        INSERT INTO slots SELECT unnest(bucket_slots);
        INSERT INTO store_format VALUES (format_version);
    ELSIF (SELECT version FROM store_format) >= format_version THEN
        COMMIT;
        RETURN;
    ELSIF NOT keeps_format THEN
        \include upgrade-from-1.sql
        UPDATE store_format SET version = format_version;
    END IF;

    -- A dump or a check, which keeps the format, needs these too. Servers of format 1 do not notice them.
    \include transactions.sql
    \include durability.sql
    \include reads.sql
    \include commits.sql
    COMMIT;
END

-- Creates or upgrades a store. This is the rest of a DO block, which StoreSchema.cs begins by declaring its arguments.
-- It also puts each script that a line includes in that line's place.
--
-- The block is one statement with its own COMMIT, so a server that is killed or frozen meanwhile leaves no half of it, and holds no lock.
    store_owner name;
    user_of_store record;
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
    ELSE
        -- What is added must belong to the store's owner, even if an administrator adds it, or the owner could not use or replace it.
        SELECT tableowner INTO store_owner FROM pg_tables WHERE schemaname = schema_name AND tablename = 'store_format';
        IF NOT pg_has_role(store_owner, 'MEMBER') THEN
            RAISE insufficient_privilege USING MESSAGE = format(
                'The store has an earlier format, which only its owner %I can open with this release. Connect as that role once', store_owner);
        END IF;
        EXECUTE format('SET LOCAL ROLE %I', store_owner);
        IF NOT keeps_format THEN
            \include upgrade-from-1.sql
            UPDATE store_format SET version = format_version;
        END IF;
    END IF;

    -- A dump or a check, which keeps the format, needs these too. Servers of format 1 do not notice them.
    \include transactions.sql
    \include durability.sql
    \include reads.sql
    \include commits.sql

    -- Whoever may use the entries needs the same of the table that format 1 lacked.
    FOR user_of_store IN
        SELECT CASE WHEN grantee = 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS role_name, privilege_type
        FROM pg_class, aclexplode(relacl) WHERE oid = 'entries'::regclass
    LOOP
        EXECUTE format('GRANT %s ON durability_check TO %s', user_of_store.privilege_type, user_of_store.role_name);
    END LOOP;
    COMMIT;
END

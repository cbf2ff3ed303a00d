-- Spreads a new schema over a Citus cluster: a shard for each bucket, and all of a bucket's rows on one worker.
PERFORM create_distributed_table('slots', 'slot', shard_count => 16, colocate_with => 'none');
PERFORM create_distributed_table('entries', 'slot', colocate_with => 'slots');
PERFORM create_distributed_table('tallies', 'slot', colocate_with => 'slots');
PERFORM create_distributed_table('log_ends', 'slot', colocate_with => 'slots');

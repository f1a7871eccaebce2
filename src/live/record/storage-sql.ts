/** The version of the tables below. They are a stored format, which docs/live.md describes. */
export const FORMAT = 1;

/** A longer value is not recorded, which bounds the cost to a writer and the memory of a watcher. */
export const MAX_VALUE_BYTES = 65_536;

const TABLES = `
CREATE SCHEMA IF NOT EXISTS cubeorm_live;
CREATE TABLE cubeorm_live.format (version integer PRIMARY KEY);
INSERT INTO cubeorm_live.format VALUES (${FORMAT});
CREATE TABLE cubeorm_live.feeds (
  id integer PRIMARY KEY,
  table_name text NOT NULL,
  columns text[] NOT NULL,
  retention interval NOT NULL DEFAULT '24 hours',
  pruned_xid xid8 NOT NULL DEFAULT '0'
);
CREATE TABLE cubeorm_live.changes (
  seq bigint GENERATED ALWAYS AS IDENTITY,
  xid xid8 NOT NULL DEFAULT pg_current_xact_id(),
  feed integer NOT NULL,
  old_row jsonb,
  new_row jsonb,
  PRIMARY KEY (feed, seq)
);
CREATE INDEX ON cubeorm_live.changes (feed, xid);
CREATE TABLE cubeorm_live.watchers (
  feed integer REFERENCES cubeorm_live.feeds ON DELETE CASCADE,
  name text,
  position jsonb,
  PRIMARY KEY (feed, name)
);
CREATE TABLE cubeorm_live.marks (
  feed integer REFERENCES cubeorm_live.feeds ON DELETE CASCADE,
  at timestamptz,
  oldest_open xid8 NOT NULL,
  PRIMARY KEY (feed, at)
);`;

// concat gives the text that a client would get, which a cast to text does not. pg_column_size fetches nothing.
const RECORDED_VALUE = `
CREATE FUNCTION cubeorm_live.recorded_value(anyelement) RETURNS jsonb LANGUAGE sql STABLE AS $$
  SELECT CASE
    WHEN $1 IS NOT DISTINCT FROM NULL THEN 'null'::jsonb
    WHEN pg_column_size($1) > ${MAX_VALUE_BYTES} OR octet_length(concat($1)) > ${MAX_VALUE_BYTES} THEN 'false'::jsonb
    ELSE to_jsonb(concat($1)) END
$$;`;

// The SQL that records the row `source`: the wanted columns that the table still has, and its primary key.
const RECORDED_ROW_SQL = `
CREATE FUNCTION cubeorm_live.recorded_row_sql(relation oid, wanted text[], source text) RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT coalesce(string_agg(
    format('jsonb_build_object(%L, cubeorm_live.recorded_value(%s.%I))', attname, source, attname), ' || '
  ), 'jsonb_build_object()')
  FROM pg_attribute
  WHERE attrelid = relation AND attnum > 0 AND NOT attisdropped AND (attname::text = ANY (wanted)
    OR attnum IN (SELECT unnest(conkey) FROM pg_constraint WHERE conrelid = relation AND contype = 'p'))
$$;`;

// Age counts from the commit, which a row cannot know. A mark says which transactions had ended by a time.
const PRUNE = `
CREATE FUNCTION cubeorm_live.prune() RETURNS bigint LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  f cubeorm_live.feeds;
  ended_below xid8;
  last_pruned xid8;
  deleted bigint;
  total bigint := 0;
BEGIN
  FOR f IN SELECT * FROM cubeorm_live.feeds FOR NO KEY UPDATE SKIP LOCKED LOOP
    -- Such a mark came from another server, in a dump.
    DELETE FROM cubeorm_live.marks WHERE feed = f.id AND oldest_open > pg_snapshot_xmax(pg_current_snapshot());
    INSERT INTO cubeorm_live.marks SELECT f.id, clock_timestamp(), pg_snapshot_xmin(pg_current_snapshot())
      WHERE NOT EXISTS (SELECT FROM cubeorm_live.marks WHERE feed = f.id AND at > now() - f.retention / 50);
    SELECT oldest_open INTO ended_below FROM cubeorm_live.marks
      WHERE feed = f.id AND at <= now() - f.retention ORDER BY at DESC LIMIT 1;
    DELETE FROM cubeorm_live.marks WHERE feed = f.id AND at < (
      SELECT max(at) FROM cubeorm_live.marks WHERE feed = f.id AND at <= now() - f.retention);
    SELECT xid INTO last_pruned FROM (
      SELECT xid FROM cubeorm_live.changes WHERE feed = f.id AND xid < ended_below ORDER BY xid LIMIT 50000
    ) AS oldest ORDER BY xid DESC LIMIT 1;
    CONTINUE WHEN last_pruned IS NULL;
    DELETE FROM cubeorm_live.changes WHERE feed = f.id AND xid <= last_pruned;
    GET DIAGNOSTICS deleted = ROW_COUNT;
    total := total + deleted;
    UPDATE cubeorm_live.feeds SET pruned_xid = last_pruned WHERE id = f.id;
  END LOOP;
  RETURN total;
END $$;`;

/** Creates the schema `cubeorm_live`, with all that its feeds share. */
export const STORAGE_SQL = TABLES + RECORDED_VALUE + RECORDED_ROW_SQL + PRUNE;

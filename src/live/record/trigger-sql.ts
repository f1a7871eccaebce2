import pg from 'pg';
import { quoteIdentifier } from '../../sql/quote.js';

// Unlike a plain literal, this means the same whatever a writer has set standard_conforming_strings to.
const literal = pg.escapeLiteral;

/** The channel on which a feed's trigger wakes its watchers. The names of the triggers start with it too. */
export const channelOf = (feed: number): string => `cubeorm_live_${feed}`;

/** SQL for the name of the row trigger of the feed `f`. */
export const ROW_TRIGGER_OF_F = `('cubeorm_live_' || f.id || '_rows')::name`;

const functionOf = (feed: number): string => `cubeorm_live.record_${feed}()`;

function functionBody(feed: number, columns: readonly string[]): string {
  const recorded = (row: string): string =>
    columns
      .map(
        (name) => `jsonb_build_object(${literal(name)}, cubeorm_live.recorded_value(${row}.${quoteIdentifier(name)}))`,
      )
      .join(' || ');
  const recordedNow = (row: string): string =>
    `cubeorm_live.recorded_row_sql(TG_RELID, ARRAY[${columns.map(literal).join(', ')}], '${row}')`;
  // The inner block writes nothing, so it uses up no transaction id. Its handler is for after a migration has renamed,
  // dropped or retyped a column: the write must still succeed.
  return `
DECLARE
  was jsonb;
  became jsonb;
BEGIN
  IF TG_OP = 'TRUNCATE' THEN
    EXECUTE format('INSERT INTO cubeorm_live.changes (feed, old_row) SELECT ${feed}, %s FROM %s AS gone',
      ${recordedNow('gone')}, TG_RELID::regclass);
  ELSE
    BEGIN
      IF TG_OP <> 'INSERT' THEN was := ${recorded('OLD')}; END IF;
      IF TG_OP <> 'DELETE' THEN became := ${recorded('NEW')}; END IF;
    EXCEPTION WHEN undefined_column OR datatype_mismatch THEN
      IF TG_OP <> 'INSERT' THEN EXECUTE 'SELECT ' || ${recordedNow('($1)')} INTO was USING OLD; END IF;
      IF TG_OP <> 'DELETE' THEN EXECUTE 'SELECT ' || ${recordedNow('($1)')} INTO became USING NEW; END IF;
    END;
    INSERT INTO cubeorm_live.changes (feed, old_row, new_row) VALUES (${feed}, was, became);
  END IF;
  PERFORM pg_notify('${channelOf(feed)}', '');
  RETURN NULL;
END`;
}

/** Removes a feed's function, and with it the triggers, on whichever table they are. */
export function dropTriggersSql(feed: number): string {
  return `DROP FUNCTION IF EXISTS ${functionOf(feed)} CASCADE`;
}

/**
 * Makes a table record these columns of each change. The function runs as its owner, so a writer needs no rights on
 * `cubeorm_live`, and with fixed output styles, so a writer's settings do not show. The trigger is for each row, as one
 * for each statement would miss writes to a partition and those that logical replication applies.
 */
export function createTriggersSql(feed: number, table: string, columns: readonly string[]): string {
  const [name, call] = [channelOf(feed), `EXECUTE FUNCTION ${functionOf(feed)}`];
  return `
CREATE OR REPLACE FUNCTION ${functionOf(feed)} RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
  SET search_path = pg_catalog, pg_temp SET DateStyle = ISO SET IntervalStyle = postgres
  SET extra_float_digits = 1 SET bytea_output = hex
  AS ${literal(functionBody(feed, columns))};
REVOKE ALL ON FUNCTION ${functionOf(feed)} FROM PUBLIC;
CREATE OR REPLACE TRIGGER ${name}_rows AFTER INSERT OR UPDATE OR DELETE ON ${table} FOR EACH ROW ${call};
CREATE OR REPLACE TRIGGER ${name}_truncate BEFORE TRUNCATE ON ${table} ${call};
ALTER TABLE ${table} ENABLE ALWAYS TRIGGER ${name}_rows, ENABLE ALWAYS TRIGGER ${name}_truncate`;
}

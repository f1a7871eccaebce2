import fc from 'fast-check';
import { migrateDown, migrateUp } from 'cubeorm/migrate';
import { expect, test } from 'vitest';
import { generateMigration } from '../../../generators/to-migration/generate.js';
import { quoteIdentifier } from '../../../src/sql/quote.js';
import { describeSchema } from '../../support/describe-schema.js';
import { useServer, write } from '../../support/project.js';
import { entitiesOf, insertSql, keptColumns, renamesOf, schemaPairs, tableSql } from './random-schemas.js';
import type { Schema } from './random-schemas.js';

const { newProject } = await useServer();
const RUNS = Number(process.env.MIGRATION_RUNS ?? 12);

test(
  'from any schema to any other: the way up arrives, keeps the values, and the way down returns',
  async () => {
    const database = await newProject();
    const { url } = database;
    const empty = await describeSchema(database);
    let run = 0;
    const property = fc.asyncProperty(schemaPairs, async ([first, second]) => {
      const dir = `run-${++run}`;
      const generate = (schema: Schema, renames: string[] = []) =>
        generateMigration({ title: 'step', dir, entities: entitiesOf(schema), url, renames, allowDrop: true });
      const migrate = async (schema: Schema, renames?: string[]) => {
        const migration = await generate(schema, renames);
        if (migration) write(`${dir}/${migration.fileName}`, migration.text);
        return (await migrateUp(url, { dir })).length;
      };
      const kept = keptColumns(first, second);
      const valuesIn = (side: 0 | 1) =>
        Promise.all(
          kept.map((pair) => {
            const { table, column } = pair[side];
            return database.values(`SELECT ${quoteIdentifier(column)}::text FROM ${tableSql(table)} ORDER BY id`);
          }),
        );

      await migrate(first);
      await database.run(insertSql(first));
      const [schemaBefore, valuesBefore] = [await describeSchema(database), await valuesIn(0)];

      const applied = await migrate(second, renamesOf(first, second));
      expect(await generate(second)).toBeUndefined();
      expect(await valuesIn(1)).toEqual(valuesBefore);

      if (applied > 0) await migrateDown(url, { dir });
      expect(await describeSchema(database)).toEqual(schemaBefore);
      expect(await valuesIn(0)).toEqual(valuesBefore);
      await migrateDown(url, { dir });
      expect(await describeSchema(database)).toEqual(empty);
    });
    await fc.assert(property, { seed: Number(process.env.MIGRATION_SEED ?? 7), numRuns: RUNS, endOnFailure: true });
  },
  RUNS * 6000,
);

import { setTimeout as sleep } from 'node:timers/promises';
import { Entity, Field, from, Id, Repo, sql } from 'cubeorm';
import { watch } from 'cubeorm/live';
import { expect, onTestFinished, test } from 'vitest';
import { eventually, gate, terminate } from '../live/support.js';
import { startSystemPostgres } from '../support/system-postgres.js';

@Entity('counters')
class Counter {
  @Id() id!: number;
  @Field('integer') version!: number;
  @Field('boolean') doomed!: boolean;
}

const [WRITERS, CHANGES, ROWS] = [10, 10_000, 200];

test.each(['fast', 'immediate'] as const)(
  'ten writers, killed connections and a %s restart: every committed change arrives in order, and no other',
  { timeout: 300_000 },
  async (mode) => {
    const server = await startSystemPostgres();
    const writers = new Repo({ url: server.url, poolSize: WRITERS + 1 });
    const watching = new Repo({ url: server.url, applicationName: 'watcher' });
    onTestFinished(async () => {
      await Promise.all([writers.close(), watching.close()]);
      await server.stop();
    });
    await writers.execute(sql`CREATE TABLE counters (id integer PRIMARY KEY, version integer, doomed boolean)`);

    const [versions, doomed, gaps] = [new Map<number, number[]>(), [], []];
    let delivered = 0;
    await watch(
      watching,
      Counter,
      ({ id, row }) => {
        if (row.doomed) doomed.push(id);
        versions.set(id, [...(versions.get(id) ?? []), row.version]);
        delivered++;
      },
      { name: 'audit', fields: ['version', 'doomed'], onGap: (gap) => gaps.push(gap), onError: () => {} },
    );

    // The writers share rows, and each change raises a version. So the table itself says what was committed.
    let [committed, rolledBack, kills] = [0, 0, 0];
    const restarted = gate();
    const write = (isDoomed: boolean) =>
      writers.transaction(async () => {
        const id = Math.floor(Math.random() * ROWS);
        const update = (stored) => ({ version: stored.version.plus(1), doomed: isDoomed });
        await writers.upsert(Counter, { id, version: 1, doomed: isDoomed }, { update });
        // Commits then come in another order than the writes.
        if (Math.random() < 0.05) await sleep(20);
        if (isDoomed) throw new RangeError('roll back');
      });
    async function writer() {
      for (let done = 0; done < CHANGES / WRITERS;) {
        // However slow the restart is, some changes come after it.
        if (done >= 0.9 * (CHANGES / WRITERS)) await restarted.opened;
        await write(Math.random() < 0.1).then(
          () => [done++, committed++],
          (error) => (error instanceof RangeError ? rolledBack++ : sleep(50)),
        );
      }
    }
    async function killer() {
      for (let next = 0; committed < CHANGES; await sleep(10)) {
        if (committed >= next && (await terminate(writers, 'watcher').catch(() => 0)) > 0) {
          [kills, next] = [kills + 1, committed + 100];
        }
      }
    }
    async function restarter() {
      while (committed < CHANGES / 2) await sleep(10);
      await server.restart(mode);
      restarted.open();
    }
    await Promise.all([killer(), restarter(), ...Array.from({ length: WRITERS }, writer)]);

    const rows = await writers.all(from(Counter));
    const total = rows.reduce((sum, { version }) => sum + version, 0);
    await eventually(() => expect(delivered).toBeGreaterThanOrEqual(total));
    const everyVersion = ({ id, version }) => [id, Array.from({ length: version }, (_, index) => index + 1)] as const;
    expect(versions).toEqual(new Map(rows.map(everyVersion)));
    expect({ doomed, gaps }).toEqual({ doomed: [], gaps: [] });
    expect(total).toBeGreaterThanOrEqual(CHANGES);
    expect(Math.min(kills, rolledBack)).toBeGreaterThan(5);
    console.info(`${mode}: ${total} committed, ${delivered} delivered, ${rolledBack} rolled back, ${kills} kills`);
  },
);

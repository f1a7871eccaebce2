// Members and keys that are easy to get wrong across joins.
import { BelongsTo, Cube, Dimension, Entity, Field, HasMany, Id, Measure, Segment } from 'cubeorm';
import type { Related } from 'cubeorm';

export const DEPOT_SQL = `
  CREATE TABLE regions AS SELECT * FROM (VALUES (1, 'north'), (2, 'south')) t (id, name);
  CREATE TABLE depots AS SELECT * FROM (VALUES (1, 1, NULL, 'open', 0.1::real), (11, 2, 1, 'shut', 0.2), (3, 2, 1, 'open', 0.1))
    t (id, region_id, parent_id, state, share);
  CREATE TABLE loads AS SELECT * FROM (VALUES (1, 11, 2, 5), (11, 1, 1, NULL)) t (depot_id, n, region_id, crates);
  CREATE TABLE notes AS SELECT * FROM (VALUES (1, 1, 'a'), (2, 1, 'a'), (3, 11, 'a')) t (id, depot_id, tag);`;

@Entity('regions')
@Cube()
export class Region {
  @Id() id!: number;
  @Field('text') name!: string;
}

@Entity('depots')
@Cube()
export class Depot {
  @Id() id!: number;
  @Field('integer') regionId!: number;
  @Field('integer', { nullable: true }) parentId!: number | null;
  @Field('text') state!: string;
  @Field('real') share!: number;
  @BelongsTo(() => Region) region?: Related<Region>;
  @BelongsTo(() => Depot) parent?: Related<Depot | null>;
  @HasMany(() => Load) loads?: Related<Load[]>;
  @HasMany(() => Note) notes?: Related<Note[]>;

  @Dimension('string', { sql: '{regions.name}' }) readonly regionName!: string;
  @Dimension('string', { sql: 'upper({depots.state})' }) readonly shout!: string;
  @Dimension('number', { sql: '{notes.count}', subQuery: true }) readonly noteCount!: number;
  @Segment({ sql: "state = 'open'" }) open!: Segment;
}

@Entity('loads')
@Cube()
export class Load {
  @Id() depotId!: number;
  @Id() n!: number;
  @Field('integer') regionId!: number;
  @Field('integer', { nullable: true }) crates!: number | null;
  @BelongsTo(() => Depot) depot?: Related<Depot>;
  @BelongsTo(() => Region) region?: Related<Region>;

  @Measure('sum', { sql: 'coalesce({CUBE}.crates, 1)' }) atLeastOne!: Measure<number | null>;
}

@Entity('notes')
@Cube()
export class Note {
  @Id() id!: number;
  @Field('integer') depotId!: number;
  @Field('text') tag!: string;
  @BelongsTo(() => Depot) depot?: Related<Depot>;
}

// Values, references and views that the way through Cube's YAML can spoil.
import { BelongsTo, Cube, Dimension, Entity, Field, HasMany, Id, Measure, View } from 'cubeorm';
import type { Related } from 'cubeorm';

export const HARBOUR_SQL = `
  CREATE TABLE ports AS SELECT * FROM (VALUES (1, 'Oslo', 'abc'), (11, '', 'de'), (3, NULL, 'f')) t (id, name, secret);
  CREATE TABLE cranes AS SELECT * FROM (VALUES (1, 1, 'a'), (2, 1, 'a'), (3, 11, 'a')) t (id, port_id, tag);
  CREATE TABLE berths AS SELECT * FROM (VALUES
    (1, 11, 11, 5, 2, '2025-01-02Z'::timestamptz), (11, 1, 1, 7, 4, '2025-03-04Z')) t (port_id, no, backup_id, n, cost, built_at);
  CREATE TABLE signs AS SELECT generate_series(0, 11) AS id;`;

export const LABELS = ['', "it's", "''", 'a\\b\\', '{"a"} `b`', '$0$ $1 $& ?', 'é😀', 'a\nb', "\\{'}", 'plain'];

@Entity('signs')
@Cube()
export class Sign {
  @Id() id!: number;

  @Dimension('string', {
    case: {
      when: [...LABELS.map((label, at) => ({ sql: `{CUBE}.id = ${at}`, label })), { sql: '{CUBE}.id = 10' }],
      else: { label: '' },
    },
  })
  readonly text!: string | null;
  @Dimension('string', { case: { when: [{ sql: '{CUBE}.id = 0', label: 'first' }] } })
  readonly withoutElse!: string | null;
}

@Entity('ports')
@Cube({ defaults: false })
export class Port {
  @Id() id!: number;
  @Field('text', { nullable: true }) name!: string | null;
  @Field('text', { cube: false }) secret!: string;
  @HasMany(() => Crane) cranes?: Related<Crane[]>;

  @Dimension('number', { sql: 'length({secret})' }) readonly secretLength!: number;
}

@Entity('cranes')
@Cube()
export class Crane {
  @Id() id!: number;
  @Field('integer') portId!: number;
  @Field('text') tag!: string;
  @BelongsTo(() => Port) port?: Related<Port>;

  @Dimension('string', { sql: 'left({ports.secret}, 1)' }) readonly portInitial!: string;
}

@Entity('berths')
@Cube({ defaults: false })
export class Berth {
  @Id() portId!: number;
  @Id() no!: number;
  @Field('integer') backupId!: number;
  @Field('integer') n!: number;
  @Field('integer', { cube: false }) cost!: number;
  @Field('timestamptz') builtAt!: Date;
  @BelongsTo(() => Port) port?: Related<Port>;
  @BelongsTo(() => Port) backup?: Related<Port>;

  @Dimension('string', { sql: '{berths_backup.name}' }) readonly backupName!: string | null;
  @Measure('count') count!: Measure<number>;
  @Measure('count', { sql: '1' }) rows!: Measure<number>;
  @Measure('number', { sql: '{n_sum} * 2' }) twice!: Measure<number | null>;
  @Measure('number', { sql: '{cost_max} + {row_count}' }) mixed!: Measure<number | null>;
  @Measure('time', { sql: '{built_at_min}' }) first!: Measure<Date | null>;
  @Measure('max', { sql: '{CUBE}.built_at' }) last!: Measure<Date | null>;
}

@Cube('works', { sqlTable: 'berths' })
export class Works {
  @Dimension('time', { sql: '{CUBE}.built_at' }) builtAt!: Date;
  @Measure('max', { sql: '{CUBE}.built_at' }) last!: Measure<Date | null>;
  @Measure('max', { sql: '{CUBE}.n' }) most!: Measure<number | null>;
}

@View('moorings', {
  cubes: [
    { joinPath: 'berths', includes: ['count', 'rows', 'last', { name: 'mixed', alias: 'blend' }] },
    { joinPath: 'berths.ports', prefix: true, includes: '*' },
    { joinPath: 'berths.ports.cranes', includes: ['tag'] },
  ],
})
export class Moorings {
  @Dimension('string') portsName!: string | null;
  @Dimension('string') tag!: string | null;
  @Measure('count') count!: Measure<number>;
  @Measure('count') rows!: Measure<number>;
  @Measure('number') blend!: Measure<number | null>;
  @Measure('max') last!: Measure<Date | null>;
  @Measure('number', { sql: '{berths.count} * 10' }) tenfold!: Measure<number | null>;
}

/** It leaves Cube to find the joins between its cubes. */
@View('loose', {
  cubes: [
    { joinPath: 'berths', includes: ['count'] },
    { joinPath: 'ports', includes: ['name'] },
    { joinPath: 'cranes', includes: ['tag'] },
  ],
})
export class Loose {
  @Dimension('string') name!: string | null;
  @Dimension('string') tag!: string | null;
  @Measure('count') count!: Measure<number>;
}

@View('progress', { cubes: [{ joinPath: 'works', includes: '*' }] })
export class Progress {
  @Dimension('time') builtAt!: Date | null;
  @Measure('max') last!: Measure<Date | null>;
  @Measure('max') most!: Measure<number | null>;
  @Measure('min', { sql: '{works.built_at}' }) first!: Measure<Date | null>;
}

import { expect, test } from 'vitest';
import { printMermaid } from '../../../generators/diagram/mermaid.js';
import { cubeorm, enterProject, IMPORTS } from '../cli/support.js';

test('entities: a join is drawn once, with what its keys allow', async () => {
  enterProject({
    'entities/all.ts': `${IMPORTS}
      @Entity('packs') @Cube() class Pack {
        @Id() id; @Field('varchar(20)', { unique: true }) slug; @Measure('count') packs;
        @HasMany(() => Sticker) stickers; @HasOne(() => Cover) cover;
      }
      @Entity('stickers') class Sticker { @Id() id; @Field('integer', { nullable: true }) packId; @BelongsTo(() => Pack) pack; }
      @Entity('covers') class Cover { @Id() packId; }`,
  });
  expect(await cubeorm('generate', 'diagram')).toEqual({
    code: 0,
    err: '',
    out: `erDiagram
  "Cover" {
    integer packId PK, FK
  }
  "Pack" {
    integer id PK
    varchar(20) slug UK
    count packs "measure"
  }
  "Sticker" {
    integer id PK
    integer packId FK "nullable"
  }
  "Pack" ||--o| "Cover" : "cover"
  "Sticker" }o--o| "Pack" : "pack"
`,
  });
});

test('a Cube model: cubes, joins and views', async () => {
  enterProject({
    'cubes/shop.yml': `
cubes:
  - name: orders
    sql_table: orders
    joins: [{ name: users, relationship: many_to_one, sql: '{CUBE}.user_id = {users}.id' }]
    dimensions: [{ name: id, sql: id, type: number, primary_key: true }]
    measures: [{ name: total, sql: total, type: sum }]
  - name: users
    sql_table: users
    dimensions: [{ name: id, sql: id, type: number, primary_key: true }]
views:
  - name: sales
    cubes: [{ join_path: orders, includes: [total], prefix: true }]`,
  });
  const { out } = await cubeorm('generate', 'diagram');
  expect(out).toContain('  "orders" {\n    number id PK\n    sum total "measure"\n  }\n');
  expect(out).toContain('  "sales" {\n    sum orders_total "measure"\n  }\n');
  expect(out).toContain('  "orders" }o--o| "users" : "orders joins"\n  "sales" ||..|| "orders" : "in view"\n');
});

test.each([
  '<img src=x onerror=alert(1)>',
  '"\n}\nclick a call alert()',
  '%%{init: {"securityLevel": "loose"}}%%',
  '**bold** _slanted_ `code` $$x$$ #35; &amp;',
  'direction LR',
  'pk',
])('the name %j stays text', (name) => {
  const text = printMermaid({
    boxes: [{ name, attributes: [{ type: name, name }] }],
    lines: [{ from: [name, 'one'], to: [name, 'many'], label: name }],
  });
  const quoted = [...text.matchAll(/"([^"]*)"/g)].map(([, inside]) => inside!);
  const decoded = quoted.map((inside) => inside.replace(/#(\d+);/g, (_, code) => String.fromCodePoint(code)));
  expect(decoded).toEqual([name, `${name}, ${name}`, name, name, name]);
  expect(quoted.join('').replace(/#\d+;/g, '')).toMatch(/^[a-z\d ,]+$/i);
  expect(text.replace(/"[^"]*"/g, 'Q')).toMatch(
    /^erDiagram\n {2}Q \{\n {4}([\w()]+) \1 Q\n {2}\}\n {2}Q \|\|--o\{ Q : Q\n$/,
  );
  expect(text).not.toMatch(/direction\s|^ {4}pk /m);
});

test('with nothing to draw it says where it looked', async () => {
  enterProject();
  const err = 'error: There is nothing to draw in entities or cubes. Name the classes or the YAML.\n';
  expect(await cubeorm('generate', 'diagram')).toEqual({ code: 1, out: '', err });
});

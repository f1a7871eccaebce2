import { formatBytes, isStorableText } from '../../sql/parameter.js';
import { arrayOf } from './array-codec.js';
import { named, unreadable, type Codec, type ColumnType } from './codec.js';
import {
  EXTENSION_CODECS,
  parseExtensionType,
  type GeometryOf,
  type ModifiedExtensionName,
} from './extension-types.js';
import { jsonCodec } from './json-codec.js';
import { bigintCodec, decimalCodec, floatCodec, integerCodec } from './number-codecs.js';
import type { DateString, Decimal, PlainText } from '../tags.js';
import { dateCodec, instantCodec } from './time-codecs.js';

const textCodec: Codec<PlainText> = {
  family: 'text',
  expects: 'a string of valid Unicode without NUL',
  decode: (text) => text,
  encode: (value) => (isStorableText(value) ? value : undefined),
};

/** For types whose text form is the most useful one. Postgres checks the syntax. */
const opaqueCodec: Codec<PlainText> = { ...textCodec, family: 'other' };

const UUID = /^[\da-f]{8}-[\da-f]{4}-[\da-f]{4}-[\da-f]{4}-[\da-f]{12}$/i;

const uuidCodec: Codec<PlainText> = {
  ...opaqueCodec,
  expects: 'a UUID of 32 hex digits and 4 dashes',
  encode: (value) => (typeof value === 'string' && UUID.test(value) ? value.toLowerCase() : undefined),
};

const booleanCodec: Codec<boolean> = {
  family: 'boolean',
  expects: 'true or false',
  decode: (text) => {
    if (text !== 't' && text !== 'f') throw unreadable('a boolean');
    return text === 't';
  },
  encode: (value) => (typeof value === 'boolean' ? String(value) : undefined),
};

const byteaCodec: Codec<Uint8Array> = {
  family: 'other',
  expects: 'a Buffer or a Uint8Array',
  decode: (text) => {
    if (!text.startsWith('\\x')) throw unreadable('bytes in hex form', "Set bytea_output to 'hex'.");
    const bytes = Buffer.from(text.slice(2), 'hex');
    // Buffer.from stops in silence at the first pair that is not hex, and looks only at a character's low byte.
    if (bytes.length * 2 + 2 !== Buffer.byteLength(text)) throw unreadable('bytes in hex form');
    return bytes;
  },
  encode: (value) => (value instanceof Uint8Array ? formatBytes(value) : undefined),
};

const CODECS = {
  smallint: integerCodec(-32768, 32767),
  integer: integerCodec(-2147483648, 2147483647),
  bigint: bigintCodec,
  real: floatCodec,
  'double precision': floatCodec,
  numeric: decimalCodec as Codec<Decimal>,
  text: textCodec,
  varchar: textCodec,
  char: textCodec,
  citext: textCodec,
  boolean: booleanCodec,
  uuid: uuidCodec,
  date: dateCodec as Codec<DateString>,
  timestamp: instantCodec,
  timestamptz: instantCodec,
  time: opaqueCodec,
  timetz: opaqueCodec,
  interval: opaqueCodec,
  json: jsonCodec('json'),
  jsonb: jsonCodec('jsonb'),
  bytea: byteaCodec,
  inet: opaqueCodec,
  cidr: opaqueCodec,
  macaddr: opaqueCodec,
  money: opaqueCodec,
  tsvector: opaqueCodec,
  xml: opaqueCodec,
  int4range: opaqueCodec,
  int8range: opaqueCodec,
  numrange: opaqueCodec,
  daterange: opaqueCodec,
  tsrange: opaqueCodec,
  tstzrange: opaqueCodec,
  ...EXTENSION_CODECS,
} satisfies Record<string, Codec>;

const ALIASES = {
  int2: 'smallint',
  int: 'integer',
  int4: 'integer',
  int8: 'bigint',
  float4: 'real',
  float8: 'double precision',
  decimal: 'numeric',
  bool: 'boolean',
  'character varying': 'varchar',
  character: 'char',
  'timestamp without time zone': 'timestamp',
  'timestamp with time zone': 'timestamptz',
  'time without time zone': 'time',
  'time with time zone': 'timetz',
} as const;

type BaseName = keyof typeof CODECS | keyof typeof ALIASES;
type Sized = 'varchar' | 'character varying' | 'char' | 'character' | 'timestamp' | 'timestamptz' | 'time';
type ScalarName =
  BaseName | ModifiedExtensionName | `${Sized}(${number})` | `${'numeric' | 'decimal'}(${number}${'' | `,${number}`})`;

/** A column type as Postgres spells it, such as `'text'`, `'numeric(10,2)'` or `'integer[]'`. */
export type TypeName = ScalarName | `${ScalarName}${'[]' | '[][]'}`;

type Values = { [Name in keyof typeof CODECS]: ReturnType<(typeof CODECS)[Name]['decode']> };
type AllValues = Values & { [Alias in keyof typeof ALIASES]: Values[(typeof ALIASES)[Alias]] };
type ScalarValue<Name> = Name extends `geo${string}`
  ? GeometryOf<Name>
  : AllValues[(Name extends `${infer Base}(${string})` ? Base : Name) & BaseName];

/** The JavaScript type of a column type's values. */
export type ValueOf<Type> =
  Type extends ColumnType<infer Value>
    ? Value
    : Type extends `${infer Element}[]`
      ? readonly (Element extends `${infer Inner}[]`
          ? readonly (ScalarValue<Inner> | null)[]
          : ScalarValue<Element> | null)[]
      : ScalarValue<Type>;

const SPELLING = /^([a-z][a-z\d ]*)(\(\d+(?:, ?-?\d+)?\))?(\[\])?$/;
const known = new Map<string, ColumnType>();

function parseType(spelling: string): ColumnType | undefined {
  if (spelling.endsWith('[][]')) {
    // To Postgres it is the same type as with one dimension.
    const array = spelling.endsWith('[][][]') ? undefined : parseType(spelling.slice(0, -2));
    return array?.element && arrayOf(array.element, 2);
  }
  const extension = parseExtensionType(spelling.replace(/\[\]$/, ''));
  if (extension) return spelling.endsWith('[]') ? arrayOf(extension) : extension;
  const [, spelled = '', modifiers = '', isArray] = SPELLING.exec(spelling) ?? [];
  const base = Object.hasOwn(ALIASES, spelled) ? ALIASES[spelled as keyof typeof ALIASES] : spelled;
  if (!Object.hasOwn(CODECS, base)) return undefined;
  const codec: Codec = CODECS[base as keyof typeof CODECS];
  // A bare `char` means char(1).
  const scalar = { ...codec, name: base + modifiers.replace(' ', ''), cast: base === 'char' ? 'bpchar' : base };
  return isArray ? arrayOf(scalar) : scalar;
}

export function findColumnType(spelling: string): ColumnType | undefined {
  const type = known.get(spelling) ?? parseType(spelling);
  if (type !== undefined) known.set(spelling, type);
  return type;
}

export function columnType(name: TypeName): ColumnType {
  return findColumnType(name)!;
}

export const TYPE_NAMES: readonly string[] = Object.keys(CODECS);

/** Counts and sums of integers: 64 bits in Postgres, a number here. */
export const WIDE_INTEGER = named('bigint', integerCodec(Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER));

/** Averages and Cube's `number`: any numeric type in Postgres, a number here. */
export const ANY_NUMBER = named('numeric', floatCodec);

import { EventEmitter } from 'node:events';
import type { BinaryParsers, Fields } from './statement.js';

// `pg` makes a call into Node's C++ for each value of each row, which is most of the time of a large read. Here a short
// row of text is decoded in one call, and its values are cut from that; columns in binary need no call at all. Other
// messages still go to the parser of `pg`.

const DATA_ROW = 0x44;
const HEADER = 5;
/** A value that is cut from a row keeps the whole row in memory, so long rows are decoded value by value. */
const SHORT_ROW = 512;

function int32(bytes: Buffer, at: number): number {
  return (bytes[at]! << 24) | (bytes[at + 1]! << 16) | (bytes[at + 2]! << 8) | bytes[at + 3]!;
}

function isAscii(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at]! > 127) return false;
  return true;
}

/** A row as it came. To `pg` it looks like one that its own parser made. */
export class RawRow {
  constructor(
    private readonly bytes: Buffer,
    private readonly start: number,
    private readonly end: number,
  ) {}

  get fields(): Fields {
    return this.parse([]);
  }

  parse(parsers: BinaryParsers): Fields {
    const { bytes, start, end } = this;
    const whole = parsers.length === 0 && end - start <= SHORT_ROW ? bytes.toString('latin1', start, end) : undefined;
    const fields = new Array<unknown>((bytes[start]! << 8) | bytes[start + 1]!);
    for (let index = 0, at = start + 2; index < fields.length; index++) {
      const length = int32(bytes, at);
      const from = at + 4;
      at = from + Math.max(length, 0);
      const parser = parsers[index];
      if (length < 0) fields[index] = null;
      else if (parser) fields[index] = parser(bytes, from);
      else if (whole !== undefined && isAscii(bytes, from, at)) fields[index] = whole.slice(from - start, at - start);
      else fields[index] = bytes.toString(undefined, from, at);
    }
    return fields as Fields;
  }
}

/** Makes the function that takes a socket's chunks, and passes on rows and, in runs, whole messages of other kinds. */
export function messageSplitter(
  onRow: (row: RawRow) => void,
  onOthers: (bytes: Buffer) => void,
): (chunk: Buffer) => void {
  let [held, heldLength, wanted]: [Buffer[], number, number] = [[], 0, 0];
  return (chunk) => {
    held.push(chunk);
    heldLength += chunk.length;
    if (heldLength < wanted) return;
    const bytes = held.length === 1 ? chunk : Buffer.concat(held, heldLength);
    let [at, passed] = [0, 0];
    for (;;) {
      wanted = at + HEADER > bytes.length ? HEADER : 1 + int32(bytes, at + 1);
      // Another kind of server may send a length that is none. The parser of `pg` reports it.
      if (wanted < HEADER) at = bytes.length;
      if (wanted < HEADER || at + wanted > bytes.length) break;
      if (bytes[at] === DATA_ROW) {
        if (passed < at) onOthers(bytes.subarray(passed, at));
        onRow(new RawRow(bytes, at + HEADER, at + wanted));
        passed = at + wanted;
      }
      at += wanted;
    }
    [held, heldLength] = [at < bytes.length ? [bytes.subarray(at)] : [], bytes.length - at];
    if (passed < at) onOthers(bytes.subarray(passed, at));
  };
}

/** Puts the splitter between a connection and its socket. A `pg` that attaches its parser otherwise is left as it is. */
export function readRowsQuickly(
  connection: EventEmitter & { attachListeners?: (socket: EventEmitter) => void; givesRawRows?: boolean },
): void {
  const attachParser = connection.attachListeners?.bind(connection);
  if (!attachParser) return;
  connection.attachListeners = (socket) => {
    const relay = new EventEmitter();
    attachParser(relay);
    connection.givesRawRows = true;
    socket.on('end', () => relay.emit('end'));
    socket.on(
      'data',
      messageSplitter(
        (row) => connection.emit('dataRow', row),
        (bytes) => relay.emit('data', bytes),
      ),
    );
  };
}

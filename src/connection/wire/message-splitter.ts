import { Received } from './received.js';
import type { Wire } from './pg-insides.js';

// `pg` makes a call into Node's C++ for each value of each row, which is most of the time of a large read. So the rows of
// cubeorm's own statements are taken out of the stream here. All other messages still go to the parser of `pg`.

const DATA_ROW = 0x44;
const HEADER = 5;

/** Makes the function that takes a socket's chunks. It gives rows to the wire's `rowTaker`, and passes on whole messages. */
export function messageSplitter(
  wire: Pick<Wire, 'rowTaker'>,
  passOn: (bytes: Buffer) => void,
): (chunk: Buffer) => void {
  /** The start of a message that a chunk's end has cut, and how many more bytes its header or its body needs. */
  let held: Buffer[] = [];
  let missing = 0;

  function split(bytes: Buffer): void {
    const received = new Received(bytes);
    let at = 0;
    let passed = 0;
    let size = HEADER;
    while (at < bytes.length) {
      size = at + HEADER > bytes.length ? HEADER : 1 + received.getInt32(at + 1);
      // A server that does not speak this protocol may send an impossible length. The parser of `pg` reports it.
      if (size < HEADER) return passOn(bytes.subarray(passed));
      if (at + size > bytes.length) break;
      if (bytes[at] === DATA_ROW && wire.rowTaker) {
        if (passed < at) passOn(bytes.subarray(passed, at));
        // What was passed on may have ended the exchange.
        passed = wire.rowTaker ? at + size : at;
        wire.rowTaker?.takeRow(received, at + HEADER);
      }
      at += size;
    }
    if (at < bytes.length) [held, missing] = [[bytes.subarray(at)], at + size - bytes.length];
    if (passed < at) passOn(bytes.subarray(passed, at));
  }

  return (chunk) => {
    // Only the cut message is copied, not the chunk that completes it.
    while (missing > 0 && chunk.length > 0) {
      const part = chunk.subarray(0, missing);
      chunk = chunk.subarray(part.length);
      held.push(part);
      missing -= part.length;
      if (missing === 0) split(Buffer.concat(held.splice(0)));
    }
    if (chunk.length > 0) split(chunk);
  };
}

/** Puts the splitter between a socket and the parser of `pg`, if that is one 'data' listener. Otherwise `pg` parses rows. */
export function readRowsQuickly(wire: Wire | undefined): void {
  const attachParser = wire?.attachListeners?.bind(wire);
  if (!wire || !attachParser) return;
  wire.attachListeners = (socket) => {
    const earlier = socket.listeners('data');
    // A pipe listens for 'data' too, but may hold messages back, and rows would then overtake them.
    let isPiped = false;
    const pipe = socket.pipe?.bind(socket);
    socket.pipe = (...args) => ((isPiped = true), pipe(...args));
    attachParser(socket);
    const added = socket.listeners('data').filter((listener) => !earlier.includes(listener));
    if (isPiped || added.length !== 1) return;
    const parser = added[0] as (bytes: Buffer) => void;
    socket.on('data', messageSplitter(wire, parser.bind(socket))).off('data', parser);
    wire.givesRawRows = true;
  };
}

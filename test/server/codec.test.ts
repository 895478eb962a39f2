import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { FrameQueue } from '../../server/protocol/frames.ts';
import { decodeMessage, decodeSaslInitial, decodeStartup } from '../../server/protocol/frontend.ts';
import { SqlError } from '../../sql/errors.ts';
import { bind, serialize } from '../support/wire-client.ts';

const FRAMING = { typed: true, maxBytes: 1 << 16 };
const SEEDED = { seed: 7, numRuns: 1000 };

const text = fc.string({ unit: 'binary', maxLength: 12 }).map((value) => value.replaceAll('\0', ''));
const name = fc.stringMatching(/^[a-z_é]{0,8}$/);
const bytes = fc.uint8Array({ maxLength: 24 }).map((array) => Buffer.from(array));

/** A message as pg-protocol encodes it, with what it must decode to. */
const encoded = fc.oneof(
  text.map((value) => [serialize.query(value), { kind: 'query', text: value }]),
  fc
    .tuple(name, text, fc.array(fc.nat()))
    .map(([statement, value, types]) => [
      serialize.parse({ name: statement, text: value, types }),
      { kind: 'parse', name: statement, text: value, parameterOids: types },
    ]),
  fc.tuple(name, name, fc.array(fc.option(bytes)), fc.array(fc.nat(1))).map(([portal, statement, values, results]) => [
    bind({ portal, statement, values, results }),
    {
      kind: 'bind',
      portal,
      statement,
      values,
      resultFormats: results,
      parameterFormats: values.map((v) => (v ? 1 : 0)),
    },
  ]),
  fc
    .tuple(name, fc.nat())
    .map(([portal, rows]) => [serialize.execute({ portal, rows }), { kind: 'execute', portal, maxRows: rows }]),
  name.map((value) => [serialize.close({ type: 'P', name: value }), { kind: 'close', target: 'portal', name: value }]),
  bytes.map((data) => [serialize.copyData(data), { kind: 'copyData', data }]),
  fc.constant([serialize.sync(), { kind: 'sync' }]),
);

function decodeAll(chunks) {
  const queue = new FrameQueue();
  const messages = [];
  for (const chunk of chunks) {
    queue.push(chunk);
    for (let frame = queue.shift(FRAMING); frame; frame = queue.shift(FRAMING)) messages.push(decodeMessage(frame));
  }
  return messages;
}

function expectNoCrash(decode) {
  try {
    decode();
  } catch (error) {
    expect(error).toBeInstanceOf(SqlError);
  }
}

describe('the protocol codec', () => {
  it('reads messages however the stream is split', () => {
    fc.assert(
      fc.property(fc.array(encoded, { maxLength: 5 }), fc.array(fc.nat(300)), (messages, cuts) => {
        const stream = Buffer.concat(messages.map(([message]) => message));
        const edges = [0, ...cuts.sort((a, b) => a - b), stream.length];
        const chunks = edges.slice(1).map((end, index) => stream.subarray(edges[index], end));
        expect(decodeAll(chunks)).toEqual(messages.map(([, decoded]) => decoded));
      }),
      SEEDED,
    );
  });

  it('waits for the rest of a truncated message', () => {
    const message = serialize.parse({ text: 'SELECT 1' });
    for (let length = 0; length < message.length; length++)
      expect(decodeAll([message.subarray(0, length)])).toEqual([]);
  });

  it('answers damaged messages with a SqlError at worst', () => {
    const damage = fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 1, 4, 0x7f, 0x80, 0xff)), {
      minLength: 1,
      maxLength: 3,
    });
    fc.assert(
      fc.property(fc.array(encoded, { minLength: 1, maxLength: 3 }), damage, (messages, edits) => {
        const stream = Buffer.concat(messages.map(([message]) => message));
        for (const [at, byte] of edits) stream[at % stream.length] = byte;
        expectNoCrash(() => decodeAll([stream]));
      }),
      { ...SEEDED, numRuns: 4000 },
    );
  });

  it('answers random login packets with a SqlError at worst', () => {
    fc.assert(
      fc.property(fc.constantFrom('', '00030000', '04d2162e'), bytes, (prefix, rest) => {
        const body = Buffer.concat([Buffer.from(prefix, 'hex'), rest]);
        expectNoCrash(() => decodeStartup(body));
        expectNoCrash(() => decodeSaslInitial(body));
      }),
      SEEDED,
    );
  });

  it.each([
    ['517fffffff', /message size limit of 65536/],
    ['51ffffffff', /invalid message length/],
    ['5100000003', /invalid message length/],
  ])('refuses the length in %s from the header alone', (header, message) => {
    expect(() => decodeAll([Buffer.from(header, 'hex')])).toThrow(message);
  });
});

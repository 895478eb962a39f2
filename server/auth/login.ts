// From a connection's first message to a known user: TLS, then SCRAM if there is a password.
import { fail } from '../../sql/errors.ts';
import * as backend from '../protocol/backend.ts';
import { protocolViolation } from '../protocol/fields.ts';
import { decodeSaslInitial, decodeStartup, type StartupPacket } from '../protocol/frontend.ts';
import type { Wire } from '../protocol/wire.ts';
import type { Services } from '../session/services.ts';
import { ScramExchange } from './scram.ts';

type Gate = Pick<Services, 'limits' | 'verifier' | 'tls'>;
type Request = Extract<StartupPacket, { kind: 'startup' | 'cancel' }>;

/** Takes a new connection through encryption and the password, and gives what it came for. */
export async function logIn(wire: Wire, { limits, verifier, tls }: Gate, signal: AbortSignal): Promise<Request> {
  const read = (typed: boolean) => wire.read({ typed, maxBytes: limits.loginMessageBytes }, signal);
  const asked = new Set<string>();
  let packet = decodeStartup((await read(false)).body);
  while (packet.kind !== 'startup' && packet.kind !== 'cancel') {
    if (asked.has(packet.kind)) throw protocolViolation('encryption was requested twice');
    asked.add(packet.kind);
    const accepted = packet.kind === 'ssl' ? tls : undefined;
    if (accepted) wire.upgrade(Buffer.from('S'), accepted.wrap);
    else wire.send(Buffer.from('N'));
    wire.flush();
    packet = decodeStartup((await read(false)).body);
  }
  if (packet.kind === 'cancel') return packet;

  const unknownOptions = [...packet.parameters.keys()].filter((name) => name.startsWith('_pq_.'));
  if (packet.minorVersion > 0 || unknownOptions.length > 0) wire.send(backend.negotiateProtocol(unknownOptions));
  const user = packet.parameters.get('user');
  if (!user) fail('invalid_authorization_specification', 'no PostgreSQL user name specified in startup packet');
  if (!verifier) return packet;

  const ask = async (question: Buffer): Promise<Buffer> => {
    wire.send(question);
    wire.flush();
    const { type, body } = await read(true);
    if (type !== 'p') throw protocolViolation(`expected SASL response, got message type ${type.charCodeAt(0)}`);
    return body;
  };
  const exchange = new ScramExchange(verifier, asked.has('ssl') ? tls?.certificateHash : undefined);
  const { mechanism, response } = decodeSaslInitial(await ask(backend.saslMechanisms(exchange.mechanisms)));
  const proof = await ask(backend.saslContinue(exchange.challenge(mechanism, response)));
  const signature = exchange.verify(proof.toString());
  if (!signature) fail('invalid_password', `password authentication failed for user "${user}"`);
  wire.send(backend.saslFinal(signature));
  return packet;
}

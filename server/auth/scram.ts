import { createHash, createHmac, pbkdf2Sync, randomBytes, timingSafeEqual } from 'node:crypto';
import { protocolViolation } from '../protocol/fields.ts';

const ITERATIONS = 4096;
const PLAIN = 'SCRAM-SHA-256';
const BOUND = 'SCRAM-SHA-256-PLUS';
const OTHER_SPACES = /[\u00a0\u1680\u2000-\u200b\u202f\u205f\u3000]/g;
const INVISIBLE = /[\u00ad\u1806\u2060\ufeff]|\u034f|\u200c|\u200d|[\u180b-\u180d]|[\ufe00-\ufe0f]/g;

/** The mapping and normalisation steps of RFC 4013. */
function saslprep(password: string): string {
  return password.replace(OTHER_SPACES, ' ').replace(INVISIBLE, '').normalize('NFKC');
}

/** What the server keeps in place of the password (RFC 5802). */
export interface Verifier {
  readonly salt: Buffer;
  /** One pair for each way in which clients prepare the password. */
  readonly keys: readonly { readonly stored: Buffer; readonly server: Buffer }[];
}

const hmac = (key: Buffer, text: string): Buffer => createHmac('sha256', key).update(text).digest();
const sha256 = (bytes: Buffer): Buffer => createHash('sha256').update(bytes).digest();

export function makeVerifier(password: string): Verifier {
  const salt = randomBytes(16);
  // libpq falls back on the raw password where SASLprep prohibits a character, and some drivers never prepare it.
  const keys = [...new Set([saslprep(password), password])].map((spelling) => {
    const salted = pbkdf2Sync(spelling, salt, ITERATIONS, 32, 'sha256');
    return { stored: sha256(hmac(salted, 'Client Key')), server: hmac(salted, 'Server Key') };
  });
  return { salt, keys };
}

/** The server's side of one SCRAM-SHA-256 exchange. Its errors never quote what the client sent. */
export class ScramExchange {
  private readonly verifier: Verifier;
  private readonly certificateHash: Buffer | undefined;
  private transcript = '';
  private expectedStart = '';

  /** With the hash of the TLS certificate, channel binding (tls-server-end-point) is on offer. */
  constructor(verifier: Verifier, certificateHash?: Buffer) {
    this.verifier = verifier;
    this.certificateHash = certificateHash;
  }

  get mechanisms(): string[] {
    return this.certificateHash ? [BOUND, PLAIN] : [PLAIN];
  }

  /** Answers the client-first-message. */
  challenge(mechanism: string, clientFirst: string): string {
    if (!this.mechanisms.includes(mechanism)) {
      throw protocolViolation('client selected an invalid SASL authentication mechanism');
    }
    const match = /^((n|y|p=tls-server-end-point),,)(n=[^,]*,r=([\x21-\x2b\x2d-\x7e]+)(?:,.*)?)$/s.exec(clientFirst);
    if (!match) throw protocolViolation('malformed SCRAM message');
    const [, header, flag, bare, clientNonce] = match;
    const bound = mechanism === BOUND;
    // "y" says that the client saw no offer of binding: if we made one, it was removed on the way.
    if (bound !== flag.startsWith('p') || (flag === 'y' && this.certificateHash)) {
      throw protocolViolation('SCRAM channel binding negotiation error');
    }
    const binding = Buffer.concat([
      Buffer.from(header),
      ...(bound && this.certificateHash ? [this.certificateHash] : []),
    ]);
    const nonce = clientNonce + randomBytes(18).toString('base64');
    const serverFirst = `r=${nonce},s=${this.verifier.salt.toString('base64')},i=${ITERATIONS}`;
    this.expectedStart = `c=${binding.toString('base64')},r=${nonce},`;
    this.transcript = `${bare},${serverFirst}`;
    return serverFirst;
  }

  /** Answers the client-final-message, or gives undefined for a wrong password. */
  verify(clientFinal: string): string | undefined {
    const match = /^(.*),p=([A-Za-z0-9+/]{43}=)$/s.exec(clientFinal);
    if (!match) throw protocolViolation('malformed SCRAM message');
    if (!clientFinal.startsWith(this.expectedStart)) {
      throw protocolViolation('SCRAM nonce or channel binding does not match');
    }
    const transcript = `${this.transcript},${match[1]}`;
    const proof = Buffer.from(match[2], 'base64');
    const keys = this.verifier.keys.find(({ stored }) => {
      const clientKey = Buffer.from(hmac(stored, transcript).map((byte, index) => byte ^ proof[index]));
      return timingSafeEqual(sha256(clientKey), stored);
    });
    return keys && `v=${hmac(keys.server, transcript).toString('base64')}`;
  }
}

import { createHash, X509Certificate } from 'node:crypto';
import type { Duplex } from 'node:stream';
import { createSecureContext, type SecureContext, TLSSocket } from 'node:tls';

export interface Tls {
  wrap(stream: Duplex): Duplex;
  /** For channel binding; undefined where the certificate's signature names no hash that we know. */
  readonly certificateHash: Buffer | undefined;
}

/** RSA and ECDSA signature algorithms, as DER object identifiers, with the hash that RFC 5929 takes for each. */
const SIGNATURE_HASHES = [
  ['06092a864886f70d010105', 'sha256'],
  ['06092a864886f70d01010b', 'sha256'],
  ['06092a864886f70d01010c', 'sha384'],
  ['06092a864886f70d01010d', 'sha512'],
  ['06082a8648ce3d040302', 'sha256'],
  ['06082a8648ce3d040303', 'sha384'],
  ['06082a8648ce3d040304', 'sha512'],
];

function secureContextOf(cert: string | Buffer, key: string | Buffer): SecureContext {
  try {
    return createSecureContext({ cert, key, minVersion: 'TLSv1.2' });
  } catch (cause) {
    const { reason, message } = cause as Error & { reason?: string };
    throw new Error(`the TLS certificate and key must be a matching pair of PEM files: ${reason ?? message}`, {
      cause,
    });
  }
}

/** `cert` and `key` are PEM text. Throws if either is unreadable or they do not belong together. */
export function loadTls(cert: string | Buffer, key: string | Buffer): Tls {
  const secureContext = secureContextOf(cert, key);
  const { raw } = new X509Certificate(cert);
  const hash = SIGNATURE_HASHES.find(([oid]) => raw.includes(oid, 0, 'hex'))?.[1];
  return {
    wrap: (stream) => new TLSSocket(stream, { isServer: true, secureContext }),
    certificateHash: hash ? createHash(hash).update(raw).digest() : undefined,
  };
}

const OTHER_SPACES = /[\u00a0\u1680\u2000-\u200b\u202f\u205f\u3000]/g;
const INVISIBLE = /[\u00ad\u1806\u2060\ufeff]|\u034f|\u200c|\u200d|[\u180b-\u180d]|[\ufe00-\ufe0f]/g;

/** The mapping and normalisation steps of RFC 4013. */
export function saslprep(password: string): string {
  return password.replace(OTHER_SPACES, ' ').replace(INVISIBLE, '').normalize('NFKC');
}

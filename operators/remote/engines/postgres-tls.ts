// A URL's `sslmode`. The `pg` driver verifies the server in every mode but `disable`, where libpq mostly does not.

const LAX_IN_LIBPQ = ['allow', 'prefer', 'require', 'verify-ca'];
const BAD_CERTIFICATE = /CERT|UNABLE_TO_VERIFY/;

function laxMode({ searchParams }: URL): string | undefined {
  const mode = searchParams.get('sslmode') ?? '';
  return LAX_IN_LIBPQ.includes(mode) && searchParams.get('uselibpqcompat') !== 'true' ? mode : undefined;
}

/** Names the mode that is meant, so that the URL still verifies when the driver takes up libpq's meanings. */
export function connectionString(url: URL): string {
  if (!laxMode(url)) return url.href;
  const strict = new URL(url);
  strict.searchParams.set('sslmode', 'verify-full');
  return strict.href;
}

/** Adds to a failure to connect why psql may get in with the same URL. */
export function explainTls(error: unknown, url: URL): unknown {
  if (!(error instanceof Error)) return error;
  const mode = laxMode(url);
  if (error.message.includes('does not support SSL')) {
    return new Error(`${error.message} (no sslmode falls back to plain text, unlike in psql; write sslmode=disable)`);
  }
  if (!mode || !BAD_CERTIFICATE.test((error as NodeJS.ErrnoException).code ?? '')) return error;
  const ways = "name its authority with sslrootcert=FILE, or add uselibpqcompat=true for psql's meaning";
  return new Error(`${error.message} (sslmode=${mode} checks the certificate as verify-full does; ${ways})`);
}

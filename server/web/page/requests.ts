// The page's requests to its server.
import type { Endpoints, Remark } from '../api.ts';

const TOKEN = 'trendwise-token';

export class RequestFailure extends Error {
  readonly remark: Remark;
  readonly needsLogin: boolean;

  constructor(remark: Remark, status = 0) {
    super(remark.message);
    this.remark = remark;
    this.needsLogin = status === 401;
  }
}

/** To abort the request cancels its statement on the server. */
export async function request<Name extends keyof Endpoints>(
  name: Name,
  body: Parameters<Endpoints[Name]>[0],
  signal?: AbortSignal,
): Promise<ReturnType<Endpoints[Name]>> {
  const token = localStorage.getItem(TOKEN);
  const headers = { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) };
  const response = await fetch(`api/${name}`, { method: 'POST', headers, body: JSON.stringify(body), signal }).catch(
    () => {
      throw new RequestFailure({ message: 'The server does not answer. Is it still running?' });
    },
  );
  const answer = await response.json();
  if (!response.ok) throw new RequestFailure(answer, response.status);
  return answer;
}

const kept = new Map<string, { readonly answer: unknown; readonly until: number }>();
const KEPT_MILLISECONDS = 5 * 60_000;

/** For what describes the data and seldom changes. Results are never kept. */
export const remembered: typeof request = async (name, body, signal) => {
  for (const [key, { until }] of kept) if (until < Date.now()) kept.delete(key);
  const key = JSON.stringify([name, body]);
  if (!kept.has(key))
    kept.set(key, { answer: await request(name, body, signal), until: Date.now() + KEPT_MILLISECONDS });
  return kept.get(key)?.answer as ReturnType<Endpoints[typeof name]>;
};

export async function logIn(password: string): Promise<void> {
  localStorage.setItem(TOKEN, (await request('login', { password })).token);
}

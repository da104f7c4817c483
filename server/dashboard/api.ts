// The page's only way to the server. It uses HTTP alone, so that it is never a master on the bus while it looks.
const TOKEN_KEY = 'sandbus-token';
const TIMEOUT_MS = 20_000;

export class Failure extends Error {
  /** 0 if the server did not answer. */
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function hasToken(): boolean {
  return sessionStorage.getItem(TOKEN_KEY) !== null;
}

/** Kept for this tab alone, and sent only as a header. */
export function keepToken(token: string): void {
  sessionStorage.setItem(TOKEN_KEY, token);
}

export async function request(path: string, method = 'GET', body?: unknown): Promise<Blob> {
  const token = sessionStorage.getItem(TOKEN_KEY);
  let response: Response;
  let content: Blob;
  try {
    response = await fetch(`v1${path}`, {
      method,
      headers: token === null ? {} : { authorization: `Bearer ${token}` },
      body: JSON.stringify(body),
      cache: 'no-store',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    content = await response.blob();
  } catch {
    throw new Failure(0, 'the server does not answer');
  }
  if (response.ok) return content;
  const refusal = await content
    .text()
    .then(JSON.parse)
    .catch(() => undefined);
  throw new Failure(response.status, String(refusal?.message ?? `HTTP ${response.status}`));
}

export async function call<Answer>(path: string, method = 'GET', body?: unknown): Promise<Answer> {
  return JSON.parse((await (await request(path, method, body)).text()) || 'null');
}

export function benchPath(id: string): string {
  return `/benches/${encodeURIComponent(id)}`;
}

export function devicePath(name: string): string {
  return `/devices/${encodeURIComponent(name)}`;
}

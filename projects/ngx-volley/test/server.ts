import { useOwnChannels } from './own-channels';

// Specs that use the server run in real time, and so would hear each other.
useOwnChannels();

let spec = 0;
beforeEach(() => void spec++);

/** How the scripted server responds to one request. */
export interface Step {
  status?: number;
  headers?: Record<string, string>;
  json?: unknown;
  text?: string;
  bytes?: ArrayLike<number>;
  /** Responds with the request as the server saw it. */
  echo?: boolean;
  delayMs?: number;
  /** Sends the body a byte at a time, this far apart. */
  dripMs?: number;
  /** Sends the body, and never ends the response. */
  isEndless?: boolean;
  /** Never responds. */
  hang?: boolean;
  /** Drops the connection before the headers. A browser may then resend by itself. */
  reset?: boolean;
  /** Drops the connection after this much of the body. */
  cutAfterBytes?: number;
  /** Headers for a CORS preflight, which is logged but uses up no step. */
  preflight?: Record<string, string>;
}

/** A request as the server saw it. */
export interface Seen {
  method: string;
  url: string;
  headers: Record<string, string>;
  body: string;
  time: number;
  aborted: boolean;
}

export interface Endpoint {
  /** On the page's origin. Any sub-path or query reaches the same script. */
  url: string;
  /** The same endpoint on another origin. It sends no CORS header that a step does not name. */
  otherOriginUrl: string;
  seen(): Promise<Seen[]>;
}

/** Makes a new endpoint on the real server. Requests use up the steps in turn; the last repeats. */
export async function serve(...steps: Step[]): Promise<Endpoint> {
  const id = crypto.randomUUID();
  const script = steps.map(({ bytes, ...step }) => ({
    ...step,
    base64: bytes && btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join('')),
  }));
  const headers = { 'X-Spec': `${spec}` };
  await fetch(`/script/${id}`, { method: 'POST', headers, body: JSON.stringify(script) });
  return {
    url: `/api/${id}`,
    otherOriginUrl: `http://127.0.0.1:${location.port}/api/${id}`,
    seen: async () => (await fetch(`/log/${id}`)).json(),
  };
}

/** Waits for something that happens in real time, such as a server noticing an abort. */
export async function until(condition: () => unknown): Promise<void> {
  for (let tries = 0; !(await condition()); tries++) {
    if (tries > 1500) throw new Error(`Never came true: ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}

import { check } from './trial';

/** The body of every API answer. */
export interface Answer {
  readonly id: string;
  readonly sha256: string;
  readonly items: readonly unknown[];
}

/** Checks that each answer is the one asked for, and whole. */
export async function checkAnswers(
  answers: readonly Answer[],
  ids: readonly string[],
): Promise<void> {
  check(answers.length === ids.length, `${answers.length} answers to ${ids.length} calls`);
  for (const [index, { id, sha256, items }] of answers.entries()) {
    check(id === ids[index], `asked for ${ids[index]} and got ${id}`);
    const digest = await crypto.subtle.digest(
      'SHA-256',
      new TextEncoder().encode(JSON.stringify(items)),
    );
    const hex = Array.from(new Uint8Array(digest), (byte) => byte.toString(16).padStart(2, '0'));
    check(hex.join('') === sha256, `the answer to ${id} is damaged`);
  }
}

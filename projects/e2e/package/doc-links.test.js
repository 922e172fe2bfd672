import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { it } from 'node:test';
import { root } from '../../../tools/run.js';
import { pages } from './doc-pages.js';

const CODE_BLOCK = /^ *```[^]*?^ *```/gm;
/** An inline link or image, a link's definition, or an HTML attribute. */
const LINK = /\]\(<?([^\s)>]+)|^ *\[[^\]^]+\]: +<?([^\s>]+)|\b(?:href|src)="([^"]+)"/gm;

/** The anchors that GitHub gives a page: its headings, numbered when repeated, and its ids. */
function anchorsOf(text) {
  const prose = text.replace(CODE_BLOCK, '');
  const anchors = new Set([...prose.matchAll(/<\w+ (?:id|name)="([^"]+)"/g)].map(([, id]) => id));
  for (const [, heading] of prose.matchAll(/^#{1,6} +(.+)/gm)) {
    const words = heading
      .replace(/\]\([^)]*\)/g, '')
      .trim()
      .toLowerCase();
    const slug = words.replace(/[^\p{L}\p{N}_ -]/gu, '').replaceAll(' ', '-');
    let anchor = slug;
    for (let repeat = 1; anchors.has(anchor); repeat++) anchor = `${slug}-${repeat}`;
    anchors.add(anchor);
  }
  return anchors;
}

function deadLinks(page, text) {
  const prose = text.replace(CODE_BLOCK, '').replace(/`[^`\n]*`/g, 'code');
  const isDead = (link) => {
    const [file, anchor] = link.split('#').map(decodeURIComponent);
    const path = file.startsWith('/') ? file : posix.join(posix.dirname(page), file);
    if (file && !existsSync(join(root, path))) return true;
    if (!anchor || (file && !file.endsWith('.md'))) return false;
    return !anchorsOf(file ? readFileSync(join(root, path), 'utf8') : text).has(anchor);
  };
  return [...prose.matchAll(LINK)]
    .map((match) => match.slice(1).find(Boolean))
    .filter((link) => !/^([a-z][\w+.-]*:|\/\/)/i.test(link) && isDead(link));
}

it('has no dead relative link or anchor in the README and docs/', () => {
  const dead = [...pages].flatMap(([page, text]) =>
    deadLinks(page, text).map((link) => `${page}: ${link}`),
  );
  assert.deepEqual(dead, []);
});

it('finds missing files and anchors, and takes no code for a link or a heading', () => {
  const page = `# The \`ttl\` option, again
# The \`ttl\` option, again
[a](#the-ttl-option-again-1) [b](../LICENSE) [c](https://example.com/#none) \`[d](code.md)\`
[e](#comment) ![f](none.png) [g](../README.md#none) <img src="none.svg" />
[h]: none.md
\`\`\`sh
# comment
[i](block.md)
\`\`\``;
  const dead = ['#comment', 'none.png', '../README.md#none', 'none.svg', 'none.md'];
  assert.deepEqual(deadLinks('docs/page.md', page), dead);
});

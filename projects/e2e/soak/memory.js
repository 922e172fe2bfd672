/** V8's own kinds of node: compiled code and its bookkeeping, which grow as more code gets hot. */
const ENGINE_TYPES = ['code', 'object shape', 'hidden', 'synthetic'];

/**
 * What the page keeps, by a heap snapshot. The heap's plain size would not do: it counts compiled
 * code, which grows for thousands of requests and is dropped at whim.
 */
export async function measureHeap(devtools) {
  await collectGarbage(devtools);
  const chunks = [];
  const gather = ({ chunk }) => chunks.push(chunk);
  devtools.on('HeapProfiler.addHeapSnapshotChunk', gather);
  await devtools.send('HeapProfiler.takeHeapSnapshot');
  devtools.off('HeapProfiler.addHeapSnapshotChunk', gather);
  return census(JSON.parse(chunks.join('')));
}

/** The DOM nodes and listeners that are alive, in the document or not. */
export async function measureDom(devtools) {
  await collectGarbage(devtools);
  const { nodes, jsEventListeners } = await devtools.send('Memory.getDOMCounters');
  return { nodes, listeners: jsEventListeners };
}

async function collectGarbage(devtools) {
  // One collection can leave what only a finaliser of the same pass let go.
  for (let pass = 0; pass < 3; pass++) await devtools.send('HeapProfiler.collectGarbage');
}

function census({ snapshot: { meta }, nodes, strings }) {
  const fields = meta.node_fields;
  const totals = { objects: 0, dataBytes: 0, codeBytes: 0 };
  for (let at = 0; at < nodes.length; at += fields.length) {
    const field = (name) => nodes[at + fields.indexOf(name)];
    const type = meta.node_types[0][field('type')];
    if (type === 'native') {
      // A web object, such as a Blob, has its interface's name. The browser's insides, with the
      // log that it keeps of each request for DevTools, have names like `blink::XHRReplayData`.
      // The `…Timing` entries fill buffers of the browser's, which it caps.
      if (/^[A-Z]\w+(?<!Timing)$/.test(strings[field('name')])) totals.objects++;
    } else {
      totals[ENGINE_TYPES.includes(type) ? 'codeBytes' : 'dataBytes'] += field('self_size');
      if (type === 'object' || type === 'closure') totals.objects++;
    }
  }
  return totals;
}

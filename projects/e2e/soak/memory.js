/** V8's own kinds of node: compiled code and its bookkeeping, which grow as more code gets hot. */
const ENGINE_TYPES = ['code', 'object shape', 'hidden', 'synthetic'];

/**
 * Measures what the page retains, from a heap snapshot. The heap's total size would mislead: it
 * includes compiled code, which grows for thousands of requests and which V8 may drop at any time.
 */
export async function measureHeap(devtools) {
  await collectGarbage(devtools);
  const chunks = [];
  const gather = ({ chunk }) => chunks.push(chunk);
  devtools.on('HeapProfiler.addHeapSnapshotChunk', gather);
  await devtools.send('HeapProfiler.takeHeapSnapshot');
  devtools.off('HeapProfiler.addHeapSnapshotChunk', gather);
  return sumHeap(JSON.parse(chunks.join('')));
}

/** The DOM nodes and listeners that are alive, in the document or not. */
export async function measureDom(devtools) {
  await collectGarbage(devtools);
  const { nodes, jsEventListeners } = await devtools.send('Memory.getDOMCounters');
  return { nodes, listeners: jsEventListeners };
}

async function collectGarbage(devtools) {
  // An object that a finaliser releases is only collected by the next pass.
  for (let pass = 0; pass < 3; pass++) await devtools.send('HeapProfiler.collectGarbage');
}

function sumHeap({ snapshot: { meta }, nodes, strings }) {
  const fields = meta.node_fields;
  const totals = { objects: 0, dataBytes: 0, codeBytes: 0 };
  for (let at = 0; at < nodes.length; at += fields.length) {
    const field = (name) => nodes[at + fields.indexOf(name)];
    const type = meta.node_types[0][field('type')];
    if (type === 'native') {
      // A web object, such as a Blob, has its interface's name. The browser's internals, such as the
      // log that it keeps of each request for DevTools, have names like `blink::XHRReplayData`.
      // The `…Timing` entries sit in buffers that the browser caps.
      if (/^[A-Z]\w+(?<!Timing)$/.test(strings[field('name')])) totals.objects++;
    } else {
      totals[ENGINE_TYPES.includes(type) ? 'codeBytes' : 'dataBytes'] += field('self_size');
      if (type === 'object' || type === 'closure') totals.objects++;
    }
  }
  return totals;
}

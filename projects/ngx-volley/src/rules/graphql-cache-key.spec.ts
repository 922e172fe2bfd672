import { HttpRequest } from '@angular/common/http';
import { graphQlCacheKey } from 'ngx-volley';

describe('graphQlCacheKey', () => {
  const keyOf = (body: unknown) => graphQlCacheKey(new HttpRequest('POST', '/graphql', body));
  const BOTH = 'query A { a } mutation B { b }';

  const READS = {
    'the shorthand': { query: '{ a }' },
    'a query that begins with a fragment': { query: 'fragment F on T { a } query { ...F }' },
    'a query beside a mutation': { query: BOTH, operationName: 'A' },
    'the word in a comment, a string and a field': {
      query: '# mutation\nquery ($v: In = {a: "} mutation {"}) { mutation }',
    },
    'a block string': { query: '{ a(text: """ } mutation { \\""" """) }' },
    'a batch of queries': [{ query: '{ a }' }, { query: '{ b }' }],
    'JSON text': '{"query":"{ a }"}',
  };
  for (const [kind, body] of Object.entries(READS)) {
    it(`gives a key to ${kind}`, () => expect(keyOf(body)).toEqual(jasmine.any(String)));
  }

  const WRITES = {
    'a mutation beside a query': { query: BOTH, operationName: 'B' },
    'two operations with none named': { query: BOTH },
    'a mutation after a comment': { query: '# query\nmutation { b }' },
    'a mutation that is named query': { query: 'mutation query { b }' },
    'a subscription': { query: 'subscription { a }' },
    'a batch with a mutation': [{ query: '{ a }' }, { query: 'mutation { b }' }],
    'a persisted query with no text': { extensions: { persistedQuery: {} } },
    'an upload': new FormData(),
    'no body': null,
  };
  for (const [kind, body] of Object.entries(WRITES)) {
    it(`leaves ${kind} a write`, () => expect(keyOf(body)).toBeUndefined());
  }

  it('tells apart variables and operation names', () => {
    const query = 'query A { a } query B { b }';
    const keys = [
      { operationName: 'A' },
      { operationName: 'B' },
      { operationName: 'A', variables: { id: 1 } },
    ];
    expect(new Set(keys.map((more) => keyOf({ query, ...more }))).size).toBe(3);
  });
});

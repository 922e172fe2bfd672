import { JsonArrayRequest, JsonObjectRequest, ParseError, StringRequest } from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { z } from 'zod';
import { FRESH } from '../../test/disk';
import { failureOf, mockedQueue, queueOnMock, watch } from '../../test/queue';

const User = z.object({ name: z.string(), born: z.coerce.date() });
const ann = { name: 'Ann', born: '2000-01-01' };

describe('the parse option', () => {
  it('converts and types the result by a schema, from the network and from the cache', () => {
    const { queue, http } = mockedQueue();
    const users = queue.get('/a', { parse: User });
    const first = watch(users);
    http.expectOne('/a').flush(ann, { headers: FRESH });
    expect(first.values[0].born.getUTCFullYear()).toBe(2000);
    expect(watch(users).values).toEqual(first.values);
    expect(watch(queue.get('/a')).values).toEqual([ann]);
    // @ts-expect-error The schema has no such field.
    expect(first.values[0].age).toBeUndefined();
  });

  it('names the field that fails, gives all issues, and stores nothing', () => {
    const { queue, http } = mockedQueue();
    const seen = watch(queue.get('/a', { parse: z.array(User) }));
    http.expectOne('/a').flush([ann, { name: 1 }], { headers: FRESH });
    expect(seen.error).toBeInstanceOf(ParseError);
    expect(seen.error.message).toContain('body.1.name: ');
    expect(seen.error.cause.cause).toHaveSize(2);
    expect(queue.cache.entries()).toEqual([]);
  });

  it('waits for a schema or function that is asynchronous', async () => {
    const { queue, http } = mockedQueue();
    const refined = z.number().refine(async (value) => value > 1, 'too small');
    const failed = failureOf(queue.get('/a', { parse: refined }));
    const doubled = firstValueFrom(queue.get('/a', { parse: async (body) => Number(body) * 2 }));
    http.expectOne('/a').flush(1);
    expect((await failed).message).toContain('body: too small');
    expect(await doubled).toBe(2);
  });

  it('validates by a schema that is a function too, and reads paths of either form', () => {
    const validate = () => ({ issues: [{ message: 'no', path: [{ key: 'a' }, 0] }] });
    const schema = Object.assign(() => 'called', { '~standard': { validate } });
    const { queue, http } = mockedQueue();
    const seen = watch(queue.get('/a', { parse: schema }));
    http.expectOne('/a').flush({});
    expect(seen.error.message).toContain('body.a.0: no');
  });

  it('lets a parser that changes the body or throws harm no other subscriber', () => {
    const { queue, http } = mockedQueue();
    const parse = (body: any) => {
      body.length = 0;
      throw new Error('bad list');
    };
    const rough = watch(queue.get('/a', { parse }));
    const other = watch(queue.get('/a'));
    http.expectOne('/a').flush([1], { headers: FRESH });
    expect(rough.error.message).toContain('bad list');
    expect([other.values, watch(queue.get('/a')).values]).toEqual([[[1]], [[1]]]);
  });

  it('follows the parser of a request object, and types its result', () => {
    const { queue, http } = queueOnMock();
    const user = watch(queue.add(new JsonObjectRequest('/a', { parse: User })));
    const users = watch(queue.add(new JsonArrayRequest('/b', { parse: z.array(User) })));
    const length = watch(queue.add(new StringRequest('/c', { parse: (text) => text.length })));
    http.expectOne('/a').flush(ann);
    http.expectOne('/b').flush([ann]);
    http.expectOne('/c').flush('abc');
    expect(user.values[0].body!.born.getTime()).toBe(users.values[0].body![0].born.getTime());
    expect(length.values[0].body!.toFixed(1)).toBe('3.0');
  });
});

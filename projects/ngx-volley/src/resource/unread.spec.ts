import { Component, Injectable, Injector, inject, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { volleyPages, volleyResource, withRules } from 'ngx-volley';
import { useFakeClock, watch } from '../../test/queue';
import { http, look, queue, respond, setUp, settle } from '../../test/resource';

describe("a root service's resource", () => {
  const tick = useFakeClock();
  const user = signal<string | null>('ann');

  @Injectable({ providedIn: 'root' })
  class Store {
    readonly url = signal('/cart');
    readonly cart = volleyResource<string>(this.url, {
      refreshIntervalMs: 1000,
      refreshOnFocus: true,
    });
  }

  @Component({ template: '{{ cart.value() }}' })
  class CartPage {
    readonly cart = inject(Store).cart;
  }

  let store: Store;
  beforeEach(async () => {
    user.set('ann');
    setUp({ partition: user, features: [withRules({ match: '/', ttl: 60_000 })] });
    store = TestBed.inject(Store);
    await respond('/cart', 'old');
  });
  afterEach(() => http.verify());

  const logouts = {
    'a change of partition': () => user.set(null),
    'cache.clear()': () => queue.cache.clear(),
    'both of those': () => (user.set(null), queue.cache.clear()),
    'a write that invalidates it': () => (watch(queue.post('/out', 1)), respond('/out', '')),
  };
  for (const [name, logOut] of Object.entries(logouts)) {
    it(`waits for its next read after ${name}, if nothing shows it any more`, async () => {
      const page = TestBed.createComponent(CartPage);
      await settle();
      page.destroy();
      await logOut();
      await settle();
      tick(5000);
      dispatchEvent(new Event('focus'));
      await settle();
      http.expectNone('/cart');

      expect(store.cart.isLoading()).toBeTrue();
      await respond('/cart', 'new');
      expect(look(store.cart)).toEqual(['resolved', 'new', false]);
    });

    it(`loads at once after ${name}, if a template shows it`, async () => {
      const page = TestBed.createComponent(CartPage);
      await settle();
      await logOut();
      await respond('/cart', 'new');
      expect(page.nativeElement.textContent).toBe('new');
    });
  }

  const wishes = {
    'reload()': () => store.cart.reload(),
    'a new request': () => store.url.set('/cart?all'),
  };
  for (const [name, ask] of Object.entries(wishes)) {
    it(`loads unread for ${name}, as httpResource does`, async () => {
      user.set('bob');
      await settle();
      ask();
      await respond(store.url(), 'new');
      expect(store.cart.value()).toBe('new');
    });
  }

  it('waits in the same way if it is a list', async () => {
    const injector = TestBed.inject(Injector);
    const list = volleyPages(() => '/list', { injector, next: () => undefined });
    await respond('/list', "ann's");
    user.set('bob');
    await settle();
    http.expectNone('/list');
    expect(list.pages()).toEqual([]);
    await respond('/list', "bob's");
    expect(list.pages()).toEqual(["bob's"]);
  });
});

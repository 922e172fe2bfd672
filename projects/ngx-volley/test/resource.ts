import { HttpTestingController } from '@angular/common/http/testing';
import { Injector, effect } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { RequestQueueService, volleyResource } from 'ngx-volley';
import { Setup, mockedQueue } from './queue';

export let queue: RequestQueueService;
export let http: HttpTestingController;

export function setUp(setup: Setup = {}) {
  ({ queue, http } = mockedQueue({ retryPolicy: null, partition: () => null, ...setup }));
}

/** Runs effects, and the promises by which Angular takes a loader's result. */
export async function settle() {
  for (let round = 0; round < 3; round++) {
    TestBed.tick();
    for (let turn = 0; turn < 5; turn++) await Promise.resolve();
  }
}

/** Reads a signal for as long as the spec runs, as a template would. */
export function display(read: () => unknown) {
  return effect(() => void read(), { injector: TestBed.inject(Injector) });
}

export async function open(request, options = {}) {
  const ref = volleyResource<any>(request, { injector: TestBed.inject(Injector), ...options });
  display(ref.status);
  await settle();
  return ref;
}

export async function respond(url: string, body, status = 200, headers = {}) {
  await settle();
  http.expectOne(url).flush(body, { status, statusText: 'Said', headers });
  await settle();
}

/** A resource that shows `'old'` from `/a`. */
export async function loaded(options = {}) {
  const ref = await open(() => '/a', options);
  await respond('/a', 'old');
  return ref;
}

export const look = (ref) => [ref.status(), ref.value(), ref.stale()];

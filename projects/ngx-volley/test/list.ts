import { Injector } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { volleyPages } from 'ngx-volley';
import { display, respond, settle } from './resource';

/** A page is a word, and then the cursor of the next page if there is one. */
export const next = (page: string) => page.split(' ')[1] && `/a?after=${page.split(' ')[1]}`;

export async function openList(options = {}, request: () => string | undefined = () => '/a') {
  const injector = TestBed.inject(Injector);
  const list = volleyPages<string>(request, { injector, next, ...options });
  display(list.pages);
  await settle();
  return list;
}

export async function twoPages(options = {}, request?) {
  const list = await openList(options, request);
  await respond('/a', 'one 1');
  list.loadMore();
  await respond('/a?after=1', 'two 2');
  return list;
}

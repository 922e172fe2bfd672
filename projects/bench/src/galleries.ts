import { NgOptimizedImage } from '@angular/common';
import { provideHttpClient, withFetch } from '@angular/common/http';
import {
  ChangeDetectionStrategy,
  Component,
  Directive,
  inject,
  InjectionToken,
  runInInjectionContext,
  type Type,
} from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import { LazyLoadImageModule } from 'ng-lazyload-image';
import { NetworkImageDirective, provideVolley } from 'ngx-volley';
import { type Read, readByHttpClient, readByVolley } from './clients';
import type { Trial } from './trial';

export interface ImageTrial extends Trial {
  readonly via: 'http' | 'native';
  readonly lazyOffset?: number;
}

const CONTENT = new InjectionToken<{ trial: ImageTrial; urls: readonly string[] }>('gallery');

@Directive({ host: { style: 'display: grid; grid: auto-flow 150px / repeat(5, 190px)' } })
abstract class Gallery {
  protected readonly trial = inject(CONTENT).trial;
  protected readonly urls = inject(CONTENT).urls;
}

@Component({
  selector: 'bench-img',
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    @for (url of urls; track url) {
      <img [src]="url" width="190" height="150" alt="" />
    }
  `,
})
class PlainGallery extends Gallery {}

@Component({
  selector: 'bench-ng-optimized',
  imports: [NgOptimizedImage],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    @for (url of urls; track url) {
      <img [ngSrc]="url" [priority]="$index < 20" width="190" height="150" alt="" />
    }
  `,
})
class OptimizedGallery extends Gallery {}

@Component({
  selector: 'bench-ng-lazyload',
  imports: [LazyLoadImageModule],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    @for (url of urls; track url) {
      <img [lazyLoad]="url" [offset]="trial.lazyOffset ?? 0" width="190" height="150" alt="" />
    }
  `,
})
class LazyGallery extends Gallery {}

@Component({
  selector: 'bench-volley-image',
  imports: [NetworkImageDirective],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    @for (url of urls; track url) {
      <img [networkImage]="url" [via]="trial.via" width="190" height="150" alt="" />
    }
  `,
})
class VolleyGallery extends Gallery {}

const GALLERIES: Record<string, Type<Gallery>> = {
  img: PlainGallery,
  'ng-optimized': OptimizedGallery,
  'ng-lazyload': LazyGallery,
  'volley-image': VolleyGallery,
};

/** Starts an app that shows `urls` as tiles, five to a row, by the trial's contender. `read` is its way to the API. */
export async function openGallery(
  trial: ImageTrial,
  urls: readonly string[],
): Promise<{ tiles: HTMLImageElement[]; read: Read }> {
  const host = document.body.appendChild(document.createElement(`bench-${trial.client}`));
  const app = await bootstrapApplication(GALLERIES[trial.client], {
    providers: [
      provideHttpClient(withFetch()),
      provideVolley(),
      { provide: CONTENT, useValue: { trial, urls } },
    ],
  });
  const connect = trial.client === 'volley-image' ? readByVolley : readByHttpClient;
  return {
    tiles: [...host.querySelectorAll('img')],
    read: runInInjectionContext(app.injector, connect),
  };
}

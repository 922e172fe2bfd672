import { NgOptimizedImage } from '@angular/common';
import { provideHttpClient, withFetch } from '@angular/common/http';
import {
  ChangeDetectionStrategy,
  Component,
  Directive,
  inject,
  InjectionToken,
  runInInjectionContext,
  type Signal,
  signal,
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
  /** How many tiles make a row of 950 px: five if left out. */
  readonly columns?: number;
}

const CONTENT = new InjectionToken<{ trial: ImageTrial; urls: Signal<readonly string[]> }>(
  'gallery',
);

@Directive({ host: { style: 'display: flex; flex-wrap: wrap' } })
abstract class Gallery {
  protected readonly trial = inject(CONTENT).trial;
  protected readonly urls = inject(CONTENT).urls;
  protected readonly width = 950 / (this.trial.columns ?? 5);
  protected readonly height = 750 / (this.trial.columns ?? 5);
}

@Component({
  selector: 'bench-img',
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    @for (url of urls(); track url) {
      <img [src]="url" [width]="width" [height]="height" alt="" />
    }
  `,
})
class PlainGallery extends Gallery {}

@Component({
  selector: 'bench-ng-optimized',
  imports: [NgOptimizedImage],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    @for (url of urls(); track url) {
      <img [ngSrc]="url" [priority]="$index < 20" [width]="width" [height]="height" alt="" />
    }
  `,
})
class OptimizedGallery extends Gallery {}

@Component({
  selector: 'bench-ng-lazyload',
  imports: [LazyLoadImageModule],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    @for (url of urls(); track url) {
      <img
        [lazyLoad]="url"
        [offset]="trial.lazyOffset ?? 0"
        [width]="width"
        [height]="height"
        alt=""
      />
    }
  `,
})
class LazyGallery extends Gallery {}

@Component({
  selector: 'bench-volley-image',
  imports: [NetworkImageDirective],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    @for (url of urls(); track url) {
      <img [networkImage]="url" [via]="trial.via" [width]="width" [height]="height" alt="" />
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

export interface OpenGallery {
  /** The app's way to the API. */
  readonly read: Read;
  tiles(): HTMLImageElement[];
  /** Replaces the tiles, as a move to another page does. */
  show(urls: readonly string[]): void;
}

/** Starts an app that shows `firstUrls` as tiles, by the trial's contender. */
export async function openGallery(
  trial: ImageTrial,
  firstUrls: readonly string[],
): Promise<OpenGallery> {
  const host = document.body.appendChild(document.createElement(`bench-${trial.client}`));
  const urls = signal(firstUrls);
  const app = await bootstrapApplication(GALLERIES[trial.client], {
    providers: [
      provideHttpClient(withFetch()),
      provideVolley(),
      { provide: CONTENT, useValue: { trial, urls } },
    ],
  });
  const connect = trial.client === 'volley-image' ? readByVolley : readByHttpClient;
  return {
    read: runInInjectionContext(app.injector, connect),
    tiles: () => [...host.querySelectorAll('img')],
    show(nextUrls): void {
      urls.set(nextUrls);
      app.tick();
    },
  };
}

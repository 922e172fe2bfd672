import { ChangeDetectionStrategy, Component, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import {
  ImageVia,
  NetworkImageDirective,
  Priority,
  ScaleType,
  ShownImage,
  VolleyError,
} from 'ngx-volley';
import { swatch } from './images';
import { until } from './server';

export interface Tile {
  url: string | null;
  style?: string;
  defaultImage?: string;
  errorImage?: string;
  priority?: Priority;
  tag?: unknown;
  cacheKey?: string;
  maxWidth?: number;
  maxHeight?: number;
  scaleType?: ScaleType;
  via?: ImageVia;
}

/** A scroll container, 200 px square, of tiles that are 100 px square unless they say otherwise. */
@Component({
  imports: [NetworkImageDirective],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    <div style="position: fixed; top: 0; left: 0; width: 200px; height: 200px; overflow: auto">
      @for (tile of tiles(); track $index) {
        <img
          alt="A tile"
          [style]="'display: block;' + (tile.style ?? 'width: 100px; height: 100px')"
          [networkImage]="tile.url"
          [defaultImage]="tile.defaultImage ?? white"
          [errorImage]="tile.errorImage ?? blue"
          [priority]="tile.priority"
          [tag]="tile.tag"
          [cacheKey]="tile.cacheKey"
          [maxWidth]="tile.maxWidth"
          [maxHeight]="tile.maxHeight"
          [scaleType]="tile.scaleType"
          [via]="tile.via"
          (loaded)="loaded.push($event)"
          (failed)="failed.push($event)"
        />
      }
    </div>
    <p>{{ loaded.length }}</p>
  `,
})
class Gallery {
  readonly tiles = signal<Tile[]>([]);
  readonly white = swatch('white');
  readonly blue = swatch('blue');
  readonly loaded: ShownImage[] = [];
  readonly failed: VolleyError[] = [];
}

/** Renders tiles whose default image is white and whose error image is blue. */
export function gallery(...tiles: Tile[]) {
  const fixture = TestBed.createComponent(Gallery);
  const { loaded, failed } = fixture.componentInstance;
  const scroller: HTMLElement = fixture.nativeElement.firstElementChild;
  const img = (index = 0) => scroller.children[index] as HTMLImageElement;
  const state = (index = 0) => img(index).dataset['state'];
  const set = (...next: Tile[]) => {
    fixture.componentInstance.tiles.set(next);
    fixture.detectChanges();
  };
  const reach = async (wanted: string, index = 0) => {
    await until(() => state(index) === wanted && img(index).complete);
    return img(index);
  };
  set(...tiles);
  return { fixture, scroller, loaded, failed, img, state, set, reach };
}

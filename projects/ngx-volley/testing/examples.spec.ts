// The examples of docs/testing.md.
import { HttpTestingController } from '@angular/common/http/testing';
import { Component } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import {
  DefaultRetryPolicy,
  NetworkImageDirective,
  RequestQueueService,
  volleyResource,
} from 'ngx-volley';
import { provideVolleyTesting } from 'ngx-volley/testing';

@Component({ template: `<h1>{{ user.value()?.name }}</h1>` })
class Profile {
  readonly user = volleyResource<{ name: string }>(() => '/api/me');
}

@Component({
  imports: [NetworkImageDirective],
  template: `<img networkImage="https://cdn.example.com/ann.svg" width="40" height="40" alt="" />`,
})
class Avatar {}

describe('the examples of testing', () => {
  beforeEach(() => TestBed.configureTestingModule({ providers: [provideVolleyTesting()] }));

  it('loads the photos', () => {
    let photos: string[] = [];
    TestBed.inject(RequestQueueService)
      .get<string[]>('/api/photos')
      .subscribe((response) => (photos = response));

    TestBed.inject(HttpTestingController).expectOne('/api/photos').flush(['Dunes']);
    expect(photos).toEqual(['Dunes']);
  });

  it('shows the name', async () => {
    const fixture = TestBed.createComponent(Profile);
    TestBed.tick();

    TestBed.inject(HttpTestingController).expectOne('/api/me').flush({ name: 'Ann' });
    await fixture.whenStable();
    expect(fixture.nativeElement.textContent).toBe('Ann');
  });

  it('tries again after a 503', () => {
    jasmine.clock().withMock(() => {
      const http = TestBed.inject(HttpTestingController);
      let report = '';
      TestBed.inject(RequestQueueService)
        .get<string>('/api/report', { retryPolicy: new DefaultRetryPolicy(2500, 1) })
        .subscribe((response) => (report = response));

      http.expectOne('/api/report').flush('', { status: 503, statusText: 'Busy' });
      jasmine.clock().tick(250);
      http.expectOne('/api/report').flush('ready');
      expect(report).toBe('ready');
    });
  });

  it('shows the image', async () => {
    const fixture = TestBed.createComponent(Avatar);
    TestBed.tick();

    const svg = '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40"/>';
    TestBed.inject(HttpTestingController)
      .expectOne('https://cdn.example.com/ann.svg')
      .flush(new Blob([svg], { type: 'image/svg+xml' }));
    await fixture.whenStable();
    expect(fixture.nativeElement.querySelector('img').dataset.state).toBe('loaded');
  });
});

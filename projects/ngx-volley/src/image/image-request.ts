import { runInInjectionContext } from '@angular/core';
import { Observable } from 'rxjs';
import { Call } from '../model/call';
import { VolleyResponse } from '../model/response';
import { RequestHost, VolleyRequest, VolleyRequestOptions } from '../toolbox/volley-request';
import { injectLoader } from './image-loader';
import { ImageOptions, LoadedImage } from './image-options';

/**
 * An image as a request for `RequestQueueService.add`. Its body is what `ImageLoader.get` emits.
 *
 * @example
 * queue.add(new ImageRequest('/photos/1.jpg', { maxWidth: 200 }));
 */
export class ImageRequest extends VolleyRequest<LoadedImage> {
  constructor(
    url: string,
    override readonly options: ImageOptions & Pick<VolleyRequestOptions, 'form'> = {},
  ) {
    super(url, options);
  }

  /** Not called: `ImageLoader` decodes the image. */
  parseNetworkResponse(): never {
    throw new Error('ngx-volley: ImageLoader decodes an ImageRequest');
  }

  /** @internal The base class builds the request, and the loader sends it. */
  override ɵrun(host: RequestHost): Observable<VolleyResponse<LoadedImage>> {
    const loader = runInInjectionContext(host.injector, injectLoader);
    const run = <T>({ request: { method, body, headers }, options }: Call): Observable<T> =>
      loader.getResponse(this.url, { ...options, method, body, headers }) as Observable<T>;
    return super.ɵrun({ ...host, run });
  }
}

import { runInInjectionContext } from '@angular/core';
import { Observable } from 'rxjs';
import { VolleyResponse } from '../api/response';
import { Call } from '../core/call';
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

  /** Makes nothing: `ImageLoader` decodes the image. */
  parseNetworkResponse(): never {
    return undefined as never;
  }

  /** @internal The base class builds the request, and the loader sends it. */
  override ɵrun(host: RequestHost): Observable<VolleyResponse<LoadedImage>> {
    const loader = runInInjectionContext(host.injector, injectLoader);
    const run = <T>(call: Call): Observable<T> => {
      const { method, body, headers } = call.request;
      const options = { ...call.options, method, body, headers };
      return loader.getResponse(this.url, options, call) as Observable<T>;
    };
    return super.ɵrun({ ...host, run });
  }
}

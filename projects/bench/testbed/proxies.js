import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

// Each writes a reverse proxy's configuration into `folder`, which has cert.pem, key.pem and the
// socket upstream.sock, and returns the command that starts it. All that is not set here is the
// server's default.

function nginx({ folder, address, ports, protocol, gzip }) {
  const listen = (port) => `listen ${address}:${port} ssl${protocol === 'h2' ? ' http2' : ''};`;
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];
  const file = join(folder, 'nginx.conf');
  writeFileSync(
    file,
    `daemon off; master_process off; user root; pid nginx.pid; error_log stderr;
    events { worker_connections 4096; }
    http {
      access_log off;
      gzip ${gzip ? 'on' : 'off'}; gzip_types application/json;
      ${temporary.map((name) => `${name}_temp_path ${name};`).join(' ')}
      upstream app { server unix:${folder}/upstream.sock; keepalive 256; }
      server {
        ${ports.map(listen).join(' ')}
        ssl_certificate cert.pem; ssl_certificate_key key.pem;
        location / { proxy_pass http://app; proxy_http_version 1.1; proxy_set_header Connection ""; }
      }
    }`,
  );
  return ['nginx', '-p', folder, '-c', file, '-e', 'stderr'];
}

function h2o({ folder, address, ports }) {
  const ssl = {
    'certificate-file': join(folder, 'cert.pem'),
    'key-file': join(folder, 'key.pem'),
    'ocsp-update-interval': 0,
  };
  const proxy = { 'proxy.reverse.url': `http://[unix:${folder}/upstream.sock]/` };
  const file = join(folder, 'h2o.conf');
  writeFileSync(
    file,
    [
      'user: root',
      'num-threads: 1',
      // Keeps the socket's buffer short, so that h2o can obey priority hints.
      'http2-latency-optimization-min-rtt: 10',
      ...ports.map((port) => `listen: ${JSON.stringify({ host: address, port, ssl })}`),
      `hosts: ${JSON.stringify({ default: { paths: { '/': proxy } } })}`,
    ].join('\n'),
  );
  return ['h2o', '-c', file];
}

export const PROXIES = { nginx, h2o };

import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { createServer } from 'node:tls';
import t from 'tap';
import { formatOf } from '../../formats/block-files.js';
import { startRegistry } from '../../formats/registry-mock.js';
import { scratchFolder } from '../../support/files.js';

t.test('a schema registry that wants TLS on both sides', async (t) => {
  const [cwd, registry] = [scratchFolder(t), await startRegistry(t)];
  for (const command of [
    'req -x509 -newkey rsa:2048 -nodes -subj /CN=registry -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out ca.pem',
    'pkcs12 -export -inkey key.pem -in ca.pem -passout pass:secret -out client.p12',
  ]) {
    execFileSync('openssl', command.split(' '), { cwd, stdio: 'pipe' });
  }
  const [key, cert] = ['key.pem', 'ca.pem'].map((name) => readFileSync(join(cwd, name)));
  const front = createServer({ key, cert, ca: cert, requestCert: true }, (socket) =>
    pipeline(socket, connect(Number(new URL(registry.url).port), '127.0.0.1'), socket, () => {}),
  );
  await once(front.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => void front.close());

  async function register(stores) {
    const given = Object.entries({ url: `https://127.0.0.1:${front.address().port}`, ...stores });
    const options = Object.fromEntries(given.map(([name, value]) => [`avro-confluent.${name}`, value]));
    const format = await formatOf('id INT', { format: 'avro-confluent', ...options });
    await format.createEncoder([1]).open({ topic: 'events', part: 'value' });
  }
  const identity = { 'ssl.keystore.location': join(cwd, 'client.p12'), 'ssl.keystore.password': 'secret' };
  await t.rejects(register(identity), { message: /self-signed certificate/ });
  await t.rejects(register({ 'ssl.truststore.location': join(cwd, 'client.p12') }), { message: /must be a PEM file/ });
  await register({ ...identity, 'ssl.truststore.location': join(cwd, 'ca.pem') });
  t.strictSame([...registry.subjects.keys()], ['events-value']);
});

// Preloaded into each pod's process in place of the cluster's DNS. It knows the services, and no other name.
import dns from 'node:dns';
import { isIP } from 'node:net';

const services = JSON.parse(process.env.TEST_SERVICES!);

dns.lookup = (name, options, callback = options) => {
  const address = isIP(name) ? name : services[name];
  if (address === undefined) process.nextTick(callback, Object.assign(new Error(name), { code: 'ENOTFOUND' }));
  else process.nextTick(callback, null, options.all ? [{ address, family: 4 }] : address, 4);
};

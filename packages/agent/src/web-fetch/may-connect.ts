import ipaddr from 'ipaddr.js';
import { type AllowRule, hostOf, portOf } from './allow-rule.ts';

type Address = ipaddr.IPv4 | ipaddr.IPv6;

const GLOBAL_IPV6 = ipaddr.parseCIDR('2000::/3');
const NAT64 = ipaddr.parseCIDR('64:ff9b::/96');

/** Azure serves a machine's own configuration here, outside every private range. */
const AZURE_PLATFORM = '168.63.129.16';

/** Whether `url` may be fetched from `address`: it is public, or a rule names it. */
export function mayConnect(url: URL, address: string, rules: readonly AllowRule[]): boolean {
  if (!ipaddr.isValid(address)) return false;

  const parsed = parse(address);
  return isPublic(parsed) || rules.some((rule) => names(rule, url, parsed));
}

function parse(address: string): Address {
  // ipaddr.js reads the obsolete "::1.2.3.4" as "::ffff:1.2.3.4", which is another address.
  return ipaddr.process(address.replace(/^::(?=\d+\.)/, '0::'));
}

function isPublic(address: Address): boolean {
  if (address.kind() === 'ipv4') {
    return address.range() === 'unicast' && address.toString() !== AZURE_PLATFORM;
  }

  // An IPv6-only network reaches every IPv4 site through NAT64, so the inner address decides.
  if (address.match(NAT64)) return isPublic(ipaddr.fromByteArray(address.toByteArray().slice(12)));

  return address.range() === 'unicast' && address.match(GLOBAL_IPV6);
}

function names(rule: AllowRule, url: URL, address: Address): boolean {
  if (rule.protocol !== undefined && rule.protocol !== url.protocol) return false;
  if (rule.port !== undefined && rule.port !== portOf(url)) return false;
  if (!ipaddr.isValid(rule.host)) return rule.host === hostOf(url);

  const start = ipaddr.parse(rule.host);
  const candidate =
    start.kind() === 'ipv6' && address instanceof ipaddr.IPv4
      ? address.toIPv4MappedAddress()
      : address;
  const bits = rule.prefixLength ?? start.toByteArray().length * 8;

  return candidate.kind() === start.kind() && candidate.match(start, bits);
}

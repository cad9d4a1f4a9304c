// Loaded first in every process that holds a contender: whatever reaches for a network fails.
// It is JavaScript because stripping types costs CPU time, which would count as an import's.
import { Socket as DatagramSocket } from 'node:dgram';
import { Socket } from 'node:net';

function refuse() {
  throw new Error('The benchmark allows no network call.');
}

// HTTP, TLS, WebSocket and fetch all connect through the first of these.
Socket.prototype.connect = refuse;
DatagramSocket.prototype.send = refuse;

export type { ReplyOptions } from './flow/reply/options.js';
export { reply } from './flow/reply/reply.js';
export type { ClientHello } from './flow/tls-types.js';
export type {
  Body,
  Flow,
  FlowError,
  Headers,
  Request,
  Response,
  WebSocketFlow,
  WebSocketMessage,
} from './flow/types.js';
export type { RunningProxy as Proxy } from './library/proxy.js';
export { startProxy } from './library/start-proxy.js';
export { matcher } from './plugins/matcher.js';
export { definePlugin, type Next, type Plugin, type Tunnel } from './plugins/plugin.js';
export { block } from './rules/block.js';
export { mapLocal } from './rules/map-local.js';
export { mapRemote } from './rules/map-remote.js';
export { modifyBody } from './rules/modify-body.js';
export { modifyHeaders } from './rules/modify-headers.js';
export { throttle } from './rules/throttle.js';
export type { ProxyOptions } from './service/settings/folders.js';

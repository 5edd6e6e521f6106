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
export type { ProxyOptions } from './library/options.js';
export type { RunningProxy as Proxy } from './library/proxy.js';
export type { RecordedFlow } from './library/recorded-flow.js';
export { startProxy } from './library/start-proxy.js';
export { matcher } from './plugins/matcher.js';
export { definePlugin, type Next, type Plugin, type Tunnel } from './plugins/plugin.js';
export type { RuleData as Rule } from './rules/data.js';
export { block, mapLocal, mapRemote, modifyBody, modifyHeaders } from './rules/flags/plugins.js';
export { throttle } from './rules/throttle.js';

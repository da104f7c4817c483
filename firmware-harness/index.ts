// The package's public interface. Whatever is exported here is kept in every later release.
export { type Bench, type BusAnswer, BusError, type Duration } from '../clients/ts/bench.ts';
export { type ConnectOptions, type CreateOptions, connect, createBench } from '../clients/ts/index.ts';
export type { Board, PinSetting, PinValue } from '../protocol/board.ts';
export type { BusErrorKind, Hello, Message, Op, Result } from '../protocol/bus.ts';
export { type ErrorCode, SandbusError } from '../protocol/errors.ts';
export type { BenchEvent, EventKind } from '../protocol/events.ts';
export type { Fault, FaultStatus } from '../protocol/faults.ts';
export type { FileInfo } from '../protocol/files.ts';
export type { Finding } from '../protocol/findings.ts';
export type { LineSamples, Measurements, MeasureOptions, PictureOptions, Statistics } from '../protocol/picture.ts';
export type { BenchState, DeviceState } from '../protocol/state.ts';
export type { TraceFormat } from '../protocol/trace.ts';
export type { VideoChange } from '../protocol/video.ts';
export type { Server } from '../server/api/listen.ts';
export { loadBoard } from './board-file.ts';
export { type ServeOptions, serve } from './serve.ts';
